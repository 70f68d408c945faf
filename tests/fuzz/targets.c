#include "tests/fuzz/targets.h"

#include "core/base/parallel.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    strata_status (*run)(pool *memory, const fuzz_input *input);
} targets[] = {{"msh", fuzz_msh},
               {"case", fuzz_case},
               {"expression", fuzz_expression},
               {"matrix_market", fuzz_matrix_market},
               {"csv", fuzz_csv},
               {"checkpoint", fuzz_checkpoint}};

static pool lasting;

static void release_lasting(void)
{
    pool_release(&lasting);
}

const char *fuzz_save(const void *bytes, size_t size)
{
    static const char *path;
    if (!path) {
        path = test_file(&lasting, "input", "", 0);
        assert_that(atexit(release_lasting) == 0);
    }
    assert_that(remove(path) == 0);
    FILE *file = fopen(path, "wb");
    assert_that(file);
    const size_t written = fwrite(bytes, 1, size, file);
    assert_that(fclose(file) == 0 && written == size);
    return path;
}

strata_status fuzz_run(const char *target, const void *bytes, size_t size)
{
    int index = 0;
    while (index < LENGTH(targets) && strcmp(targets[index].name, target) != 0)
        index++;
    if (index == LENGTH(targets))
        check_failed(__FILE__, __LINE__, "there is no target \"%s\"", target);

    SCRATCH_POOL(memory);
    char *copy = memcpy(test_allocate(memory, (count_t)size + 1, 1), bytes, size);
    parallel_set_threads(1);
    message_adopt("");
    const strata_status status =
        targets[index].run(memory, &(fuzz_input){copy, fuzz_save(bytes, size), (count_t)size});
    assert_that(status == STRATA_OK || strstr(strata_error_message(), "error: "));
    return status;
}
