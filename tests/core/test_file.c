#include "core/base/file.h"
#include "core/base/text.h"
#include "tests/support/check.h"

#include <dirent.h>
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *beside(pool *memory, const char *path, const char *name)
{
    const char *whole;
    assert_ok(file_resolve(memory, path, name, &whole));
    return whole;
}

static const char *contents(pool *memory, const char *path)
{
    char *bytes;
    count_t size;
    assert_ok(file_read(memory, path, 1 << 20, &bytes, &size));
    assert_int_equal(strlen(bytes), size);
    return bytes;
}

static int neighbours(pool *memory, const char *path)
{
    DIR *listing = opendir(beside(memory, path, "."));
    assert_that(listing);
    int count = 0;
    while (readdir(listing))
        count++;
    closedir(listing);
    return count - 3; /* ".", ".." and the file itself */
}

static strata_status write_text(const char *path, const char *text, bool commit)
{
    SCRATCH_POOL(memory);
    file_writer *file;
    TRY(file_create(memory, path, &file));
    file_print(file, "%s", text);
    return commit ? file_commit(file) : STRATA_OK;
}

static void resolves_paths(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    assert_string_equal(beside(memory, "a/b.yaml", "../c"), "a/../c");
    assert_string_equal(beside(memory, "a/b.yaml", "/c"), "/c");
    assert_string_equal(beside(memory, "b.yaml", "c"), "c");
    assert_string_equal(beside(memory, NULL, "c"), "c");
}

static void reads_only_regular_files(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *path = test_file(memory, "bracket.msh", "abc", 3),
               *pipe = beside(memory, path, "p");
    char *bytes;
    count_t size;
    assert_ok(file_read(memory, path, 3, &bytes, &size));
    assert_string_equal(bytes, "abc");
    assert_refused(file_read(memory, path, 2, &bytes, &size), "too large");
    assert_refused(file_read(memory, beside(memory, path, "braket.msh"), 9, &bytes, &size),
                   "braket.msh", "Did you mean \"bracket.msh\"?");
    assert_refused(file_read(memory, beside(memory, path, "a/b"), 9, &bytes, &size), "its folder");
    assert_refused(file_read(memory, beside(memory, path, ""), 9, &bytes, &size), "a folder");
    assert_that(mkfifo(pipe, 0600) == 0);
    assert_refused(file_read(memory, pipe, 9, &bytes, &size), "pipe");
    assert_refused(file_check_writable(pipe), "pipe");
}

static void writes_across_its_buffer(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *path = beside(memory, test_file(memory, "a", "", 0), "new/folders/b");
    enum { LINES = 20000, LONG = 70000, SIZE = 6 * LINES + 2 * LONG };
    char *expected = test_allocate(memory, SIZE + 1, 1);
    file_writer *file;
    assert_ok(file_create(memory, path, &file));
    for (int i = 0; i < LINES; i++) {
        file_print(file, "%5d\n", i);
        text_format(expected + 6 * i, 7, "%5d\n", i);
    }
    file_write(file, memset(expected + 6 * LINES, '0', 2 * LONG), LONG);
    file_print(file, "%0*d", LONG, 0);
    file_overwrite(file, 3, memset(expected + 3, '#', 4), 4);
    assert_that(file_position(file) == SIZE && !file_has_failed(file) && access(path, F_OK) != 0);
    assert_ok(file_commit(file));
    assert_that(strcmp(contents(memory, path), expected) == 0 && neighbours(memory, path) == 0);
}

static void leaves_nothing_unless_committed(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *path = test_file(memory, "a", "old", 3);
    assert_ok(write_text(path, "new", false));
    assert_ok(file_check_writable(beside(memory, path, "b/c/d")));
    assert_refused(file_check_writable(beside(memory, path, "a/b")), "a/b", "Not a directory");
    assert_refused(file_check_writable(beside(memory, path, "b/")), "no file name");
    assert_refused(file_check_writable(beside(memory, path, ".")), "a folder");
    assert_refused(file_check_writable(""), "no file name");
    assert_that(strcmp(contents(memory, path), "old") == 0 && neighbours(memory, path) == 0);
}

static void keeps_links_and_modes(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *path = test_file(memory, "a", "old", 3), *link = beside(memory, path, "link");
    assert_that(symlink("a", link) == 0 && chmod(path, 0640) == 0);
    assert_ok(write_text(link, "new", true));
    struct stat facts;
    assert_that(lstat(link, &facts) == 0 && S_ISLNK(facts.st_mode));
    assert_that(stat(path, &facts) == 0 && (facts.st_mode & 0777) == 0640);
    assert_string_equal(contents(memory, path), "new");
    assert_that(unlink(path) == 0);
    assert_refused(file_check_writable(link), "link to nothing");
}

/* A limit on file size stands in for a full disk. */
static void a_failed_write_keeps_the_earlier_file(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *path = test_file(memory, "a", "old", 3);
    struct rlimit before;
    assert_that(signal(SIGXFSZ, SIG_IGN) != SIG_ERR && getrlimit(RLIMIT_FSIZE, &before) == 0);
    assert_that(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, before.rlim_max}) == 0);
    const strata_status status = write_text(path, "too long", true);
    assert_that(setrlimit(RLIMIT_FSIZE, &before) == 0);
    assert_fails(status, STRATA_SYSTEM_ERROR, "cannot write", path);
    assert_that(strcmp(contents(memory, path), "old") == 0 && neighbours(memory, path) == 0);
    assert_fails(file_failure("write", path, ENOSPC), STRATA_SYSTEM_ERROR, "No space");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(resolves_paths),
                                       cmocka_unit_test(reads_only_regular_files),
                                       cmocka_unit_test(writes_across_its_buffer),
                                       cmocka_unit_test(leaves_nothing_unless_committed),
                                       cmocka_unit_test(keeps_links_and_modes),
                                       cmocka_unit_test(a_failed_write_keeps_the_earlier_file)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
