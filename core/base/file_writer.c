/* Bytes go to a new file beside the target, and one rename puts it in the target's place. */
#include "core/base/file.h"

#include "core/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BUFFER_BYTES = 1 << 16 };

struct file_writer {
    const char *path;         /* as the user gave it */
    char target[PATH_MAX];    /* with links followed */
    char temporary[PATH_MAX]; /* empty for a device, and once committed */
    size_t first_new_folder;  /* the length of the shortest part of `target` that we made, or 0 */
    int descriptor, error;
    count_t flushed, buffered;
    char buffer[BUFFER_BYTES];
};

static void abandon(void *writer)
{
    file_writer *file = writer;
    if (file->descriptor >= 0)
        close(file->descriptor);
    if (file->temporary[0])
        unlink(file->temporary);
    if (file->first_new_folder == 0)
        return;
    for (char *slash; (slash = strrchr(file->target + file->first_new_folder, '/'));) {
        *slash = '\0';
        rmdir(file->target);
    }
}

static strata_status make_folders(file_writer *file)
{
    for (char *slash = file->target; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        const bool missing = access(file->target, F_OK) != 0;
        const int error = missing && mkdir(file->target, 0777) != 0 ? errno : 0;
        *slash = '/';
        if (error && error != EEXIST)
            return file_failure("make the folder of", file->path, error);
        if (missing && !error && file->first_new_folder == 0)
            file->first_new_folder = (size_t)(slash - file->target);
    }
    return STRATA_OK;
}

static strata_status open_temporary(file_writer *file)
{
    static atomic_uint serial;
    const char *slash = strrchr(file->target, '/');
    char name[PATH_MAX];
    do {
        if (text_format(name, sizeof name, "%.*s.strata-%d-%u.tmp",
                        slash ? (int)(slash + 1 - file->target) : 0, file->target, (int)getpid(),
                        serial++) >= PATH_MAX)
            return file_failure("write", file->path, ENAMETOOLONG);
        file->descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (file->descriptor < 0 && errno == EEXIST);
    if (file->descriptor < 0)
        return file_failure("write", file->path, errno);
    memcpy(file->temporary, name, strlen(name) + 1);
    return STRATA_OK;
}

static strata_status open_existing(file_writer *file, mode_t mode)
{
    if (S_ISCHR(mode)) {
        file->descriptor = open(file->path, O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
        return file->descriptor < 0 ? file_failure("write", file->path, errno) : STRATA_OK;
    }
    if (!S_ISREG(mode))
        return REFUSE(NOWHERE, "cannot write \"%s\": it is a %s, not a regular file", file->path,
                      S_ISDIR(mode) ? "folder" : "pipe or device");
    if (access(file->path, W_OK) != 0 || !realpath(file->path, file->target))
        return file_failure("write", file->path, errno);
    TRY(open_temporary(file));
    fchmod(file->descriptor, mode & 0777); /* some file systems have no modes */
    return STRATA_OK;
}

static strata_status open_new(file_writer *file)
{
    struct stat facts;
    if (lstat(file->path, &facts) == 0)
        return REFUSE(NOWHERE, "cannot write \"%s\": it is a link to nothing", file->path);
    const char *slash = strrchr(file->path, '/'), *name = slash ? slash + 1 : file->path;
    if (name[strspn(name, ".")] == '\0')
        return REFUSE(NOWHERE, "cannot write \"%s\": the path has no file name", file->path);
    if (strlen(name) > NAME_MAX)
        return file_failure("write", file->path, ENAMETOOLONG);
    text_format(file->target, sizeof file->target, "%s", file->path);
    TRY(make_folders(file));
    return open_temporary(file);
}

strata_status file_create(pool *memory, const char *path, file_writer **file)
{
    ALLOCATE(memory, *file, 1);
    (*file)->descriptor = -1;
    TRY(text_create(memory, &(*file)->path, "%s", path));
    TRY(pool_defer(memory, abandon, *file));
    struct stat facts;
    if (stat(path, &facts) == 0)
        return open_existing(*file, facts.st_mode);
    return errno == ENOENT ? open_new(*file) : file_failure("write", path, errno);
}

strata_status file_check_writable(const char *path)
{
    SCRATCH_POOL(scratch);
    file_writer *file;
    return file_create(scratch, path, &file);
}

static void write_at(file_writer *file, count_t position, const char *bytes, count_t size)
{
    for (count_t done = 0; done < size && !file->error;) {
        const ssize_t written =
            pwrite(file->descriptor, bytes + done, (size_t)(size - done), position + done);
        if (written > 0)
            done += written;
        else if (written == 0 || errno != EINTR)
            file->error = written == 0 ? ENOSPC : errno;
    }
}

static void flush(file_writer *file)
{
    write_at(file, file->flushed, file->buffer, file->buffered);
    file->flushed += file->buffered;
    file->buffered = 0;
}

void file_write(file_writer *file, const void *bytes, count_t size)
{
    if (file->buffered + size > BUFFER_BYTES)
        flush(file);
    if (size > BUFFER_BYTES) {
        write_at(file, file->flushed, bytes, size);
        file->flushed += size;
    } else if (size > 0) {
        memcpy(file->buffer + file->buffered, bytes, (size_t)size);
        file->buffered += size;
    }
}

void file_print(file_writer *file, const char *format, ...)
{
    const count_t room = BUFFER_BYTES - file->buffered;
    va_list arguments;
    va_start(arguments, format);
    const int length = text_vformat(file->buffer + file->buffered, (size_t)room, format, arguments);
    va_end(arguments);
    if (length >= 0 && length < room) {
        file->buffered += length;
        return;
    }
    SCRATCH_POOL(scratch);
    char *text = length < 0 ? NULL : pool_allocate(scratch, (count_t)length + 1, 1);
    if (!text) {
        file->error = file->error ? file->error : ENOMEM;
        return;
    }
    va_start(arguments, format);
    text_vformat(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    flush(file);
    file_write(file, text, length);
}

count_t file_position(const file_writer *file)
{
    return file->flushed + file->buffered;
}

void file_overwrite(file_writer *file, count_t position, const void *bytes, count_t size)
{
    flush(file);
    write_at(file, position, bytes, size);
}

bool file_has_failed(const file_writer *file)
{
    return file->error != 0;
}

strata_status file_commit(file_writer *file)
{
    flush(file);
    if (close(file->descriptor) != 0 && !file->error)
        file->error = errno;
    file->descriptor = -1;
    if (!file->error && file->temporary[0] && rename(file->temporary, file->target) != 0)
        file->error = errno;
    if (file->error)
        return FAIL(STRATA_SYSTEM_ERROR, "cannot write \"%s\": %s", file->path,
                    text_of_error(file->error));
    file->temporary[0] = '\0';
    file->first_new_folder = 0;
    return STRATA_OK;
}
