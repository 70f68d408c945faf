/* How every call of the library reports success or failure. */
#ifndef STRATA_STATUS_H
#define STRATA_STATUS_H

#define STRATA_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

/* The values are also the exit statuses of the strata command. */
typedef enum strata_status {
    STRATA_OK = 0,
    STRATA_NOT_CONVERGED = 1,
    STRATA_BAD_INPUT = 2,   /* or past a limit, or a misuse of the API */
    STRATA_SYSTEM_ERROR = 3 /* disk or memory */
} strata_status;

/* Why the last failed call on this thread failed. Borrowed until the next call that fails. */
STRATA_API const char *strata_error_message(void);

/* The library's version, as "major.minor.patch". */
STRATA_API const char *strata_version(void);

#ifdef __cplusplus
}
#endif
#endif
