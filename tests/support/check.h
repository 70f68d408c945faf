/* CMocka, and the assertions that the tests share. */
#ifndef TESTS_SUPPORT_CHECK_H
#define TESTS_SUPPORT_CHECK_H

#include "core/base/pool.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Ends the test with a message. Unlike CMocka's own, it is known not to return. */
_Noreturn void check_failed(const char *file, int line, const char *format, ...) PRINTF_LIKE(3);

#define assert_that(condition)                                                                     \
    ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, "%s", #condition))

#define assert_ok(call)                                                                            \
    ((call) == STRATA_OK ? (void)0 : check_failed(__FILE__, __LINE__, "%s", strata_error_message()))

/* The call ends with that status, and its message contains each of the texts that follow. */
#define assert_fails(call, status, ...)                                                            \
    check_failure(__FILE__, __LINE__, call, status, (const char *[]){__VA_ARGS__, NULL})
#define assert_refused(call, ...) assert_fails(call, STRATA_BAD_INPUT, __VA_ARGS__)

/* |value - expected| <= tolerance, and value <= bound. Both fail on NaN. */
#define assert_near(value, expected, tolerance)                                                    \
    check_near(__FILE__, __LINE__, #value, value, expected, tolerance)
#define assert_at_most(value, bound) check_at_most(__FILE__, __LINE__, #value, value, bound)

void check_failure(const char *file, int line, strata_status found, strata_status expected,
                   const char *const *texts);
void check_near(const char *file, int line, const char *what, double value, double expected,
                double tolerance);
void check_at_most(const char *file, int line, const char *what, double value, double bound);

/* Zeroed memory, and a vector of seeded values in [-1, 1), that a test cannot go on without. */
void *test_allocate(pool *memory, count_t count, size_t size);
double *test_random_vector(pool *memory, count_t size, uint64_t seed);

/* A new folder that goes, with its contents, when the pool is released. */
const char *test_folder(pool *memory);

/* Writes a file of that name in a new such folder, and returns its path. */
const char *test_file(pool *memory, const char *name, const void *bytes, size_t size);

#endif
