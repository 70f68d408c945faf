/* Nested iteration for eigenpairs: each level starts from the modes of the next coarser one, which
 * need to be no better than that level is.
 *
 * Knyazev and Neymeyr, Electron. Trans. Numer. Anal. 15 (2003). */
#include "solvers/eigen/eigen.h"

enum {
    LEAST_GUARDS = 3,
    ROOM_FOR_MOTIONS = 8, /* a free solid has six modes of one value */
    LEAST_UNKNOWNS = 100, /* for each column, on a level that is to give a start */
    COARSE_ITERATIONS = 12
};
static const double COARSE_TOLERANCE = 1e-4;

static int usual_width(int wanted, int components)
{
    return MAX(wanted + MAX(LEAST_GUARDS, wanted / 5), components > 1 ? ROOM_FOR_MOTIONS : 0);
}

int eigen_count_vectors(int wanted, int components)
{
    return LOBPCG_VECTORS * usual_width(wanted, components) + wanted + 1;
}

/* Where the basis would span all, the block takes all, and one Rayleigh-Ritz step is exact. */
static int choose_width(const level *system, int wanted)
{
    int components = 0;
    for (int f = 0; f < system->field_count; f++)
        components += system->fields[f].components;
    const int width = usual_width(wanted, components);
    return system->free_size <= (count_t)4 * width ? (int)system->free_size : width;
}

/* Gives a task its start, if its level has a coarser one that is large enough. Strata chooses the
 * preconditioner there, since a case's own tree is meant for the finest level. */
static strata_status find_start(pool *memory, lobpcg_task *fine)
{
    const pencil *posed = &fine->posed;
    const count_t least = (count_t)LEAST_UNKNOWNS * fine->width;
    if (posed->stiffness->levels_below == 0 || posed->stiffness->free_size < least)
        return STRATA_OK;
    lobpcg_task coarse = {*posed,           NULL, fine->wanted, fine->width, COARSE_TOLERANCE,
                          COARSE_ITERATIONS};
    transfer *of_mass;
    TRY(level_coarser(posed->stiffness, &coarse.posed.stiffness, &fine->link));
    if (coarse.posed.stiffness->free_size < least)
        return STRATA_OK;
    TRY(level_coarser(posed->mass, &coarse.posed.mass, &of_mass));

    SCRATCH_POOL(scratch);
    NOTICE_LOG(unsaid, scratch, NOTICES_WITHHELD);
    TRY(find_start(scratch, &coarse));
    node *tree;
    eigenpairs *found;
    ALLOCATE(memory, found, 1);
    TRY(node_create(scratch, NODE_MAP, NULL, &tree));
    TRY(solver_resolve(scratch, tree));
    strata_status status =
        solver_create(scratch, tree, coarse.posed.stiffness, &coarse.preconditioner);
    if (status == STRATA_OK)
        status = lobpcg_run(memory, &coarse, coarse.width, found);
    fine->start = status == STRATA_OK ? &found->vectors : NULL;
    return status == STRATA_NOT_CONVERGED ? STRATA_OK : status;
}

strata_status eigen_solve(pool *memory, const eigen_request *request, eigenpairs *found,
                          node **tree_that_ran)
{
    SCRATCH_POOL(scratch);
    level *system = request->posed.stiffness;
    lobpcg_task task = {request->posed,
                        NULL,
                        request->wanted,
                        choose_width(system, request->wanted),
                        option_number(request->tree, "tolerance"),
                        (int)option_integer(request->tree, "max_iterations"),
                        request->least_top,
                        request->monitor};
    solver_choice choice = {.solves = task.width};
    TRY(solver_create_again(scratch, request->tree, system, &choice, &task.preconditioner));
    TRY(find_start(scratch, &task));
    TRY(lobpcg_run(memory, &task, task.wanted, found));
    return node_copy(memory, solver_tree(task.preconditioner), tree_that_ran);
}
