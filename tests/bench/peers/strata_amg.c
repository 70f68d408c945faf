/* Strata's algebraic multigrid on the assembled system of a case, as a user's own matrix would get
 * it. Only set-up and solve are timed. */
#include "core/base/system.h"
#include "solvers/public/user_system.h"
#include "tests/bench/support/system.h"

typedef struct setting {
    const char *name, *tree;
} setting;

static const setting settings[] = {
    {"classical", "{method: cg, preconditioner: amg}"},
    {"aggressive", "{method: cg, preconditioner: {method: amg, coarsening: aggressive}}"},
    {"smoothed-aggregation",
     "{method: cg, preconditioner: {method: amg, coarsening: smoothed-aggregation}}"},
    {"smoothed-aggregation-chebyshev",
     "{method: cg, preconditioner: {method: amg, coarsening: smoothed-aggregation, smoother: "
     "{method: chebyshev, degree: 2}}}"},
    {"aggregation-k",
     "{method: fcg, preconditioner: {method: amg, coarsening: aggregation, cycle: k}}"}};

static strata_status solve(bench_system *system, const setting *chosen)
{
    SCRATCH_POOL(memory);
    node *tree;
    level *assembled;
    double *x;
    TRY(node_parse(memory, chosen->name, chosen->tree, &tree));
    TRY(solver_resolve(memory, tree));
    TRY(user_system_from_matrix(memory, system->matrix, &assembled));
    ALLOCATE(memory, x, assembled->size);

    solver *root;
    solver_report outcome;
    const double started = system_seconds();
    TRY(solver_create(memory, tree, assembled, &root));
    const double ready = system_seconds();
    TRY(solver_solve(root, system->rhs, x, NULL, &outcome));
    const bench_solve done = {chosen->name, x, outcome.iterations, ready - started,
                              system_seconds() - ready};
    return bench_system_report(system, &done);
}

static strata_status run(int count, char *const *words)
{
    SCRATCH_POOL(memory);
    bench_system system;
    TRY(bench_system_create(memory, count, words, 1, &system));
    for (const setting *chosen = settings; chosen < settings + LENGTH(settings); chosen++)
        if (bench_system_wants(&system, chosen->name))
            TRY(solve(&system, chosen));
    return STRATA_OK;
}

int main(int count, char **words)
{
    return bench_exit_status(run(count, words));
}
