#include "solvers/multigrid/coarse.h"

#include "core/algebra/gather.h"
#include "core/algebra/single.h"

#include <math.h>

/* A rod of any length is cheap. In two dimensions the unknowns set the limit, and in three the
 * front, at some 20,000 unknowns. */
enum { ROD_FRONT = 8, CHEAP_UNKNOWNS = 100000, CHEAP_FRONT = 500 };

/* A factorization that is repeated as the operator changes must cost less than usual. */
static const double REPEATED_EFFORT = 0.1;

/* Searches breadth first from the seed, through the unknowns whose mark is `mark`, and raises their
 * marks. Gives the last that it reached, and adds up the squared sizes of the fronts. */
static column_t search(const sparse *matrix, column_t seed, uint8_t mark, uint8_t *marks,
                       column_t *queue, double *squares)
{
    count_t done = 0, reached = 1;
    queue[0] = seed;
    marks[seed]++;
    while (done < reached) {
        *squares += (double)(reached - done) * (double)(reached - done);
        for (const count_t end = reached; done < end; done++)
            for (count_t k = matrix->start[queue[done]]; k < matrix->start[queue[done] + 1]; k++)
                if (marks[matrix->column[k]] == mark) {
                    marks[matrix->column[k]]++;
                    queue[reached++] = matrix->column[k];
                }
    }
    return queue[reached - 1];
}

/* The first search of each connected part finds a far end for the second to start from. Its own
 * fronts can be twice the true ones, which is near enough where they are wide. */
strata_status level_front(level *system, double *front)
{
    SCRATCH_POOL(scratch);
    const sparse *matrix;
    uint8_t *marks;
    column_t *queue;
    if (sharing_is_spread(&system->shared)) {
        gathered copy;
        *front = INFINITY;
        if (system->free_size > CHEAP_UNKNOWNS)
            return STRATA_OK;
        TRY(level_gather(scratch, system, &copy));
        system = copy.whole;
    }
    TRY(level_matrix(system, &matrix));
    ALLOCATE(scratch, marks, matrix->rows);
    ALLOCATE(scratch, queue, matrix->rows);
    double squares = 0;
    for (column_t seed = 0; seed < matrix->rows; seed++) {
        if (marks[seed] != 0)
            continue;
        double first_squares = 0;
        const column_t far_end = search(matrix, seed, 0, marks, queue, &first_squares);
        if (first_squares > 1.25 * CHEAP_FRONT * (double)system->free_size &&
            system->free_size > CHEAP_UNKNOWNS / 4)
            squares += first_squares;
        else
            search(matrix, far_end, 1, marks, queue, &squares);
    }
    const count_t fixed = system->size - system->free_size;
    *front = fmax(1, (squares - (double)fixed) / (double)MAX(system->free_size, 1));
    return STRATA_OK;
}

strata_status level_factor_cost(level *system, factor_cost *cost)
{
    SCRATCH_POOL(scratch);
    const sparse *matrix;
    gathered copy = {.whole = system};
    if (sharing_is_spread(&system->shared))
        TRY(level_gather(scratch, system, &copy));
    TRY(level_matrix(copy.whole, &matrix));
    return ranks_agree(factor_predict(matrix, cost));
}

bool factorization_is_within(double effort, count_t unknowns, double front)
{
    return front <= ROD_FRONT ||
           ((double)unknowns <= effort * CHEAP_UNKNOWNS && front <= cbrt(effort) * CHEAP_FRONT);
}

strata_status coarse_solver_nest(solver *self, nesting how, solver **coarse)
{
    level *coarsest = how.system;
    const bool is_open = !how.fallback && !node_find(self->options, how.key);
    how.fallback = how.fallback ? how.fallback : "direct";
    if (is_open && !coarsest->is_saddle_point) {
        double front;
        TRY(level_front(level_exact(coarsest), &front));
        if (!factorization_is_within(1, coarsest->free_size, front))
            how.fallback = coarsest->is_symmetric
                               ? "{method: cg, preconditioner: amg, tolerance: 1e-10}"
                               : "{method: fgmres, preconditioner: amg, tolerance: 1e-10}";
    }
    return solver_nest(self, how, coarse);
}

strata_status coarsest_default(level *coarsest, const char **yaml)
{
    if (coarsest->has_bounds) {
        *yaml = "{method: tnnmg, tolerance: 1e-4, max_iterations: 30}";
        return STRATA_OK;
    }
    double front;
    TRY(level_front(coarsest, &front));
    if (coarsest->is_saddle_point ||
        factorization_is_within(REPEATED_EFFORT, coarsest->free_size, front))
        *yaml = "direct";
    else if (coarsest->is_symmetric)
        *yaml = "{method: cg, preconditioner: amg, tolerance: 1e-2}";
    else
        *yaml = "{method: fgmres, preconditioner: amg, tolerance: 1e-2}";
    return STRATA_OK;
}
