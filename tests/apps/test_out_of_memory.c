/* Each allocation of a small run of each problem and command fails in turn. The command must end
 * with status 3 and say why, and leave no temporary or open file. The sanitizer finds any leak.
 *
 * That is 15,000 runs, so only every 31st is made, unless the program is given `--all`. */
#include "apps/framework/command/command.h"
#include "core/base/text.h"
#include "tests/support/check.h"

#include <glob.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { MAX_WORDS = 12 };

static int stride = 31;

#define SEGMENTS "mesh: {box: {cells: [2]}, refine: 2}\n"
#define SQUARE "mesh: {box: {cells: [1, 1]}, refine: 1}\n"
#define POISSON "problem: poisson\n" SEGMENTS "coefficients: {source: 1}\nboundary: {all: {u: 0}}\n"
#define CHANNEL SQUARE "boundary: {xmin: {velocity: [y, 0]}, ymin: {velocity: [0, 0]}}\n"

static const struct trial {
    const char *name, *words, *input;
} trials[] = {
    {"poisson", "run input --threads=1", POISSON "output: {file: u.vtu, report: r.json}"},
    {"obstacle", "run input --threads=1",
     "problem: obstacle\n" SEGMENTS
     "coefficients: {source: 8, upper: 0.5}\nboundary: {all: {u: 0}}"},
    {"minimize", "run input --threads=1",
     "problem: minimize\n" SEGMENTS
     "coefficients: {energy: dx(u)^2 + u^4}\nboundary: {all: {u: x}}"},
    {"stokes", "run input --threads=1", "problem: stokes\n" CHANNEL "measure: {f: {force: ymin}}"},
    {"navier-stokes", "run input --threads=1",
     "problem: navier-stokes\n" CHANNEL "solver: {tolerance: 1e-2}"},
    {"elasticity", "run input --threads=1",
     "problem: elasticity\n" SQUARE "coefficients: {young: 1, poisson: 0.3}\n"
     "boundary: {xmin: {displacement: [0, 0]}, xmax: {pressure: 1}}"},
    {"thin", "run input --threads=1",
     "problem: poisson\nmesh: {box: {cells: [2, 2], max: [1, 0.01]}, refine: 4}\ncoefficients: "
     "{source: 1}\nboundary: {xmin: {u: 0}}"},
    {"periodic", "run input --threads=1",
     "problem: poisson\nmesh: {box: {cells: [1, 1]}, refine: 1, periodic: [[xmin, xmax]]}\n"
     "boundary: {all: {u: y}}\nmeasure: {f: {flux: xmax}}"},
    {"check", "check input", POISSON},
    {"study", "study input --levels=0:1 --csv=s.csv", POISSON},
    {"sweep", "study input --vary=coefficients.source=exp(u),2*exp(u) --csv=s.csv", POISSON},
    {"analyze", "analyze input --set=solver=multigrid", POISSON},
    {"solve", "solve input --set=output.file=x.mtx",
     "%%MatrixMarket matrix array real symmetric\n2 2\n2\n-1\n2\n"},
    {"new", "new poisson", ""}};

static int run_silently(int count, char *const *words)
{
    FILE *const out = stdout, *const err = stderr;
    FILE *sink = fopen("/dev/null", "w");
    assert_that(sink);
    stdout = stderr = sink;
    const int status = command_main(count, words);
    stdout = out;
    stderr = err;
    assert_that(fclose(sink) == 0);
    return status;
}

static size_t count_files(const char *pattern)
{
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    const size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

static void fail_each_allocation(void **state)
{
    SCRATCH_POOL(memory);
    const struct trial *tried = *state;
    char line[128], *words[MAX_WORDS] = {NULL};
    text_format(line, sizeof line, "%s",
                test_file(memory, "input", tried->input, strlen(tried->input)));
    *strrchr(line, '/') = '\0';
    assert_that(chdir(line) == 0);
    text_format(line, sizeof line, "strata %s", tried->words);
    int count = 0;
    for (char *rest = line; rest;)
        words[count++] = strsep(&rest, " ");

    const size_t open_files = count_files("/proc/self/fd/*");
    count_t allowed = 0;
    for (;; allowed += stride) {
        pool_fail_after(allowed);
        const int status = run_silently(count, words);
        if (status == STRATA_OK)
            break;
        if (status != STRATA_SYSTEM_ERROR || !strstr(strata_error_message(), "out of memory"))
            check_failed(__FILE__, __LINE__, "allocation %lld gives status %d: %s",
                         (long long)allowed, status, strata_error_message());
    }
    /* The failure is still to come, so the run did not succeed by overlooking it. */
    int more = 0;
    while (more < stride && pool_allocate(memory, 1, 1))
        more++;
    assert_that(allowed > 0 && more < stride);
    assert_int_equal(count_files(".strata-*"), 0);
    assert_int_equal(count_files("/proc/self/fd/*"), open_files);
}

int main(int count, char **words)
{
    if (count > 1 && strcmp(words[1], "--all") == 0)
        stride = 1;
    struct trial copies[LENGTH(trials)];
    struct CMUnitTest tests[LENGTH(trials)];
    for (int i = 0; i < LENGTH(trials); i++) {
        copies[i] = trials[i];
        tests[i] =
            (struct CMUnitTest){trials[i].name, fail_each_allocation, .initial_state = &copies[i]};
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
