/* The fuzzers' seeds, and the inputs that once broke a parser. The name of a file that must be
 * refused starts with "bad_"; all others must be accepted. */
#include "core/base/file.h"
#include "core/base/text.h"
#include "tests/fuzz/targets.h"

#include <glob.h>
#include <string.h>

static void replay(void **state)
{
    SCRATCH_POOL(memory);
    const char *target = *state, *pattern;
    assert_ok(text_create(memory, &pattern, SOURCE_DIR "/tests/fuzz/seeds/%s/*", target));
    glob_t files;
    assert_that(glob(pattern, 0, NULL, &files) == 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *path = files.gl_pathv[i];
        char *bytes;
        count_t size;
        assert_ok(file_read(memory, path, 1 << 20, &bytes, &size));
        const bool is_bad = strncmp(strrchr(path, '/'), "/bad_", 5) == 0;
        const strata_status status = fuzz_run(target, bytes, (size_t)size);
        if (status != (is_bad ? STRATA_BAD_INPUT : STRATA_OK))
            check_failed(__FILE__, __LINE__, "%s gives status %d: %s", path, status,
                         strata_error_message());
    }
    globfree(&files);
}

int main(void)
{
    static char targets[][16] = {"msh", "case", "expression", "matrix_market", "csv", "checkpoint"};
    struct CMUnitTest tests[LENGTH(targets)];
    for (int i = 0; i < LENGTH(targets); i++)
        tests[i] = (struct CMUnitTest){targets[i], replay, .initial_state = targets[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
