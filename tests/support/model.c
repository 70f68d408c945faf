#include "tests/support/model.h"

#include "tests/support/check.h"

#include <math.h>

typedef struct model_grid {
    model_problem problem;
    count_t cells, size, stride[3];
    bool *is_fixed;
    const struct model_grid *coarse;
} model_grid;

static count_t coordinate(const model_grid *grid, count_t node, int axis)
{
    return node / grid->stride[axis] % (grid->cells + 1);
}

/* The share of a whole cell that belongs to the node, along the axes other than `skipped`. */
static double share(const model_grid *grid, count_t node, int skipped)
{
    double product = 1;
    for (int axis = 0; axis < grid->problem.dimension; axis++)
        if (axis != skipped && coordinate(grid, node, axis) % grid->cells == 0)
            product /= 2;
    return product;
}

static void operator_row(void *context, count_t node, sparse_row *row, int thread)
{
    (void)thread;
    const model_grid *grid = context;
    const model_problem *problem = &grid->problem;
    const double h = 1 / (double)grid->cells, volume = pow(h, problem->dimension);
    if (grid->is_fixed[node]) {
        sparse_row_add(row, node, 1);
        return;
    }
    sparse_row_add(row, node, problem->reaction * volume * share(grid, node, -1));
    for (int axis = 0; axis < problem->dimension; axis++)
        for (int way = -1; way <= 1; way += 2) {
            const count_t there = coordinate(grid, node, axis) + way;
            if (there < 0 || there > grid->cells)
                continue;
            const double diffusion = axis == 0 ? 1 + problem->stretch : 1;
            const double upwind = axis == 0 && way < 0 ? problem->convection * h : 0;
            const double weight = (diffusion + upwind) * volume / (h * h) * share(grid, node, axis);
            sparse_row_add(row, node, weight);
            if (!grid->is_fixed[node + way * grid->stride[axis]])
                sparse_row_add(row, node + way * grid->stride[axis], -weight);
        }
}

/* A fine node is the middle of the coarse edge from its coordinates rounded down to those rounded
 * up. */
static void prolongation_row(void *context, count_t node, sparse_row *row, int thread)
{
    (void)thread;
    const model_grid *grid = context;
    for (int up = 0; up <= 1 && !grid->is_fixed[node]; up++) {
        count_t end = 0;
        for (int axis = 0; axis < grid->problem.dimension; axis++)
            end += (coordinate(grid, node, axis) + up) / 2 * grid->coarse->stride[axis];
        if (!grid->coarse->is_fixed[end])
            sparse_row_add(row, end, 0.5);
    }
}

static model_grid *make_grid(pool *memory, model_problem problem, const model_grid *coarse)
{
    model_grid *grid = test_allocate(memory, 1, sizeof *grid);
    *grid = (model_grid){problem, coarse ? 2 * coarse->cells : problem.cells, 1, .coarse = coarse};
    for (int axis = 0; axis < problem.dimension; axis++) {
        grid->stride[axis] = grid->size;
        grid->size *= grid->cells + 1;
    }
    grid->is_fixed = test_allocate(memory, grid->size, sizeof *grid->is_fixed);
    for (count_t node = 0; node < grid->size; node++)
        grid->is_fixed[node] = !problem.is_floating && share(grid, node, -1) < 1;
    return grid;
}

level *model_levels(pool *memory, model_problem problem)
{
    model_grid *grid = NULL;
    level *fine = NULL;
    for (int refinement = 0; refinement <= problem.refinements; refinement++) {
        level *coarse = fine;
        sparse *matrix, *prolongation;
        transfer *link;
        grid = make_grid(memory, problem, grid);
        assert_ok(sparse_build(memory, grid->size, grid->size, operator_row, grid, &matrix));
        assert_ok(
            level_from_matrix(memory, matrix, grid->is_fixed, problem.convection == 0, &fine));
        if (problem.is_floating && problem.reaction == 0)
            fine->constants = (null_space){.count = 1, .end = grid->size};
        if (!coarse)
            continue;
        assert_ok(
            sparse_build(memory, grid->size, coarse->size, prolongation_row, grid, &prolongation));
        assert_ok(transfer_from_matrix(memory, prolongation, &link));
        level_link(fine, coarse, link);
    }
    return fine;
}
