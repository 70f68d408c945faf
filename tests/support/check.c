#include "tests/support/check.h"

#include "core/base/random.h"
#include "core/base/text.h"

#include <ftw.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void check_failed(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprint_error(format, arguments);
    va_end(arguments);
    print_error("\n");
    _fail(file, line);
    abort();
}

void check_failure(const char *file, int line, strata_status found, strata_status expected,
                   const char *const *texts)
{
    if (found != expected)
        check_failed(file, line, "status %d, not %d: %s", found, expected,
                     found == STRATA_OK ? "" : strata_error_message());
    for (; *texts; texts++)
        if (!strstr(strata_error_message(), *texts))
            check_failed(file, line, "\"%s\" is not in: %s", *texts, strata_error_message());
}

void check_near(const char *file, int line, const char *what, double value, double expected,
                double tolerance)
{
    if (!(fabs(value - expected) <= tolerance))
        check_failed(file, line, "%s is %.17g, not %.17g within %g", what, value, expected,
                     tolerance);
}

void check_at_most(const char *file, int line, const char *what, double value, double bound)
{
    if (!(value <= bound))
        check_failed(file, line, "%s is %.17g, over %g", what, value, bound);
}

void *test_allocate(pool *memory, count_t count, size_t size)
{
    void *block = pool_allocate(memory, count, size);
    assert_that(block);
    return block;
}

double *test_random_vector(pool *memory, count_t size, uint64_t seed)
{
    double *x = test_allocate(memory, size, sizeof *x);
    for (count_t i = 0; i < size; i++)
        x[i] = 2 * random_at((seed << 32) + (uint64_t)i) - 1;
    return x;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk)
{
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

static void remove_folder(void *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *test_folder(pool *memory)
{
    static const char pattern[] = "/tmp/strata-test-XXXXXX";
    char *path = memcpy(test_allocate(memory, sizeof pattern, 1), pattern, sizeof pattern);
    assert_that(mkdtemp(path));
    assert_ok(pool_defer(memory, remove_folder, path));
    return path;
}

const char *test_file(pool *memory, const char *name, const void *bytes, size_t size)
{
    const char *path;
    assert_ok(text_create(memory, &path, "%s/%s", test_folder(memory), name));
    FILE *file = fopen(path, "wb");
    assert_that(file);
    const size_t written = fwrite(bytes, 1, size, file);
    assert_that(fclose(file) == 0 && written == size);
    return path;
}
