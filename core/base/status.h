/* Failures and notices. The library records them; only the command prints them. */
#ifndef CORE_BASE_STATUS_H
#define CORE_BASE_STATUS_H

#include "core/base/types.h"

#include <strata/status.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

enum { MESSAGE_CAPACITY = 2048 };

/* A position in the user's input. The file may be NULL; a line or column of 0 is unknown. */
typedef struct place {
    const char *file;
    count_t line, column;
} place;

#define NOWHERE ((place){NULL, 0, 0})

/* Records "file:line:column: error: text" as this thread's message. Further lines of the text
 * start with two spaces and give the remedy. Arguments may point into the current message. */
void message_set(place where, const char *format, ...) PRINTF_LIKE(2);

/* Adds to the end of this thread's message. */
void message_append(const char *format, ...) PRINTF_LIKE(1);

/* Gives this thread's message a place, unless it has one. */
void message_locate(place where);

/* Makes a whole message, as strata_error_message gave it on another thread, this thread's. */
void message_adopt(const char *message);

/* Each records a message and is the status to return. */
#define FAIL(status, ...) (message_set(NOWHERE, __VA_ARGS__), (status))
#define REFUSE(where, ...) (message_set(where, __VA_ARGS__), STRATA_BAD_INPUT)

/* Returns from the calling function if the call fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const strata_status tried = (call);                                                        \
        if (tried != STRATA_OK)                                                                    \
            return tried;                                                                          \
    } while (0)

/* Sends this thread's notices to a listener, or with NULL drops them. */
typedef void notice_listener(const char *text, void *user);
void notice_listen(notice_listener *listener, void *user);

/* Tells the user of something that does not stop the run. Not from inside a parallel region. */
void notice(const char *format, ...) PRINTF_LIKE(1);

#endif
