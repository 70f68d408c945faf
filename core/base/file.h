/* Reading whole files, and writing files so that a failure leaves the earlier one whole. */
#ifndef CORE_BASE_FILE_H
#define CORE_BASE_FILE_H

#include "core/base/pool.h"

/* The file's bytes with a NUL after them. A file that is missing, unreadable or longer than `limit`
 * is bad input; the message has no place, and suggests a similar name from the same folder. */
strata_status file_read(pool *memory, const char *path, count_t limit, char **bytes, count_t *size);

/* Records "cannot ACTION PATH" with the cause in `error`, a value of errno, and returns whose fault
 * that is: the system's (no space, no memory) or the input's. */
strata_status file_failure(const char *action, const char *path, int error);

/* `path` if it is absolute or `beside` is NULL, else `path` taken from the folder of `beside`. */
strata_status file_resolve(pool *memory, const char *beside, const char *path, const char **whole);

/* Refuses, as bad input, a path that could not be written. It leaves nothing behind. */
strata_status file_check_writable(const char *path);

/* A file under a temporary name, in folders made as needed. Unless it is committed, releasing the
 * pool removes it. Writes do not fail: the first error is kept, and the commit reports it.
 * Links are followed. A character device such as /dev/null is written in place; whatever else is
 * not a regular file is refused. */
typedef struct file_writer file_writer;
strata_status file_create(pool *memory, const char *path, file_writer **file);
void file_write(file_writer *file, const void *bytes, count_t size);
void file_print(file_writer *file, const char *format, ...) PRINTF_LIKE(2);
count_t file_position(const file_writer *file);
void file_overwrite(file_writer *file, count_t position, const void *bytes, count_t size);
bool file_has_failed(const file_writer *file);
strata_status file_commit(file_writer *file);

#endif
