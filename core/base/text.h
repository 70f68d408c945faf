/* Text and numbers, the same in every locale. */
#ifndef CORE_BASE_TEXT_H
#define CORE_BASE_TEXT_H

#include "core/base/pool.h"

#include <stdarg.h>

/* snprintf with a decimal point. Returns the length that the whole text needs. */
int text_format(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3);
int text_vformat(char *buffer, size_t size, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

/* The formatted text in the pool's memory. */
strata_status text_create(pool *memory, const char **text, const char *format, ...) PRINTF_LIKE(3);

/* strtod with a decimal point. */
double text_to_double(const char *text, const char **end);

/* Comparisons that ignore the case of ASCII letters. */
bool text_is(const char *text, const char *keyword);
bool text_ends_with(const char *text, const char *suffix);

/* Finds the valid name that is nearest to a mistyped one: start with {.typed = name}, offer each
 * valid name, then append ` Did you mean "best"?` to the message, if any name is near. */
typedef struct suggestion {
    const char *typed, *best;
    int distance;
} suggestion;
void suggestion_offer(suggestion *search, const char *name);
void suggestion_append(const suggestion *search);

#endif
