/* A failure on one rank ends the solve on all, with one status and one message, and the case can be
 * solved again. Its argument, if any, is the stride between the allocations that fail. */
#include "tests/mpi/together.h"

#include "core/base/text.h"

#include <stdlib.h>
#include <string.h>

static count_t stride = 293;

static void check_all_alike(strata_status status)
{
    char own[MESSAGE_CAPACITY], first[MESSAGE_CAPACITY];
    text_format(own, sizeof own, "%d %s", status, status ? strata_error_message() : "");
    memcpy(first, own, sizeof first);
    MPI_Bcast(first, sizeof first, MPI_CHAR, 0, MPI_COMM_WORLD);
    assert_string_equal(own, first);
}

static void check_refusal(const variant *given, const char *text)
{
    SCRATCH_POOL(scratch);
    const strata_status status = strata_case_solve(variant_create_together(scratch, given));
    check_all_alike(status);
    assert_refused(status, text);
}

static void bad_data_in_a_corner(void **unused)
{
    (void)unused;
    static const char *const changes[][3] = {
        {"coefficients.diffusion", "1.9 - x - y", "diffusion"},
        {"coefficients.source", "sqrt(x + y - 0.1)", "source"},
        {"boundary", "{all: {u: log(1.9 - x - y)}}", "boundary.all.u"},
        {"initial", "{u: 1/(x + 1 - y)}", "initial"},
        {"measure", "{m: {integral: sqrt(0.9 - x + y)}}", "measure.m"},
        {"measure", "{m: {value: 1/(x - 1), at: [1, 1]}}", "measure.m"},
        {"boundary", "{}", "does not balance"}};
    for (int i = 0; i < LENGTH(changes); i++)
        check_refusal(&(variant){"poisson/cases/square",
                                 {{"mesh.refine", "3"}, {changes[i][0], changes[i][1]}}},
                      changes[i][2]);
    check_refusal(
        &(variant){"obstacle/cases/ball",
                   {{"mesh.refine", "3"}, {"coefficients.upper", "10*(3.9 - x - y) - 5"}}},
        "cross");
    check_refusal(
        &(variant){"elasticity/cases/cantilever",
                   {{"mesh.refine", "2"}, {"boundary", "{}"}, {"coefficients.source", "[-y, 0]"}}},
        "rotate");
}

static void what_needs_one_rank_is_named(void **unused)
{
    (void)unused;
    static const char *const methods[] = {"ilu", "line", "schwarz", "monotone-multigrid",
                                          "constraint-decomposition"};
    for (int i = 0; i < LENGTH(methods); i++) {
        char text[80];
        text_format(text, sizeof text, "%s cannot run distributed", methods[i]);
        check_refusal(&(variant){i < 3 ? "poisson/cases/square" : "obstacle/cases/ball",
                                 {{"mesh.refine", "3"}, {"solver", methods[i]}}},
                      text);
    }
}

/* The ranks take turns to be the one that fails. */
static void fail_allocations(const variant *given)
{
    SCRATCH_POOL(scratch);
    strata_case *run = variant_create_together(scratch, given);
    int failures = 0;
    for (strata_status status = STRATA_SYSTEM_ERROR; status != STRATA_OK; failures++) {
        pool_fail_after(failures % world_size() == world_rank() ? world_size() + failures * stride
                                                                : -1);
        status = strata_case_solve(run);
        pool_fail_after(-1);
        check_all_alike(status);
        if (status != STRATA_OK)
            assert_fails(status, STRATA_SYSTEM_ERROR, "memory");
    }
    assert_that(failures > 2);
}

static void one_rank_runs_out_of_memory(void **unused)
{
    (void)unused;
    SCRATCH_POOL(scratch);
    char folder[256], files[1024];
    text_format(folder, sizeof folder, "%s", test_folder(scratch));
    MPI_Bcast(folder, sizeof folder, MPI_CHAR, 0, MPI_COMM_WORLD);
    text_format(files, sizeof files, "{file: %s/u.pvd, checkpoint: %s/u.h5}", folder, folder);
    const char *const square = "{box: {cells: [8, 8]}, refine: 2}";
    const variant variants[] = {
        {"poisson/cases/cooling",
         {{"mesh", square}, {"time", "{end: 0.01, step: 0.01}"}, {"output", files}}},
        {"poisson/cases/bratu",
         {{"mesh", square},
          {"solver",
           "{method: newton, linear: {method: cg, preconditioner: amg, tolerance: 1e-6}}"}}},
        {"stokes/cases/cavity_2d", {{"mesh", square}, {"mesh.refine", "1"}}},
        {"obstacle/cases/ball", {{"mesh.refine", "3"}}}};
    for (int i = 0; i < LENGTH(variants); i++)
        fail_allocations(&variants[i]);
    MPI_Barrier(MPI_COMM_WORLD);
}

int main(int count, char **words)
{
    static const struct CMUnitTest tests[] = {cmocka_unit_test(bad_data_in_a_corner),
                                              cmocka_unit_test(what_needs_one_rank_is_named),
                                              cmocka_unit_test(one_rank_runs_out_of_memory)};
    stride = count > 1 ? strtol(words[1], NULL, 10) : stride;
    return run_together(tests, LENGTH(tests));
}
