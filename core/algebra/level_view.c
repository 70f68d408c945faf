/* The level that passes every question on to another. */
#include "core/algebra/level.h"

static void pass_step(level *self, const level_step *step)
{
    level *original = self->data;
    original->methods->step(original, step);
}

static strata_status pass_diagonal(level *self, double *diagonal)
{
    return level_diagonal(self->data, diagonal);
}

static strata_status pass_row_sums(level *self, double *sums)
{
    return level_absolute_row_sums(self->data, sums);
}

static strata_status pass_matrix(level *self, const sparse **matrix)
{
    return level_matrix(self->data, matrix);
}

static strata_status pass_near_null_space(level *self, int *count, const double **vectors)
{
    return level_near_null_space(self->data, count, vectors);
}

static void pass_traits(level *self, level_traits *traits)
{
    *traits = level_find_traits(self->data);
}

static strata_status pass_clusters(level *self, pool *memory, count_t most_nodes, sparse **blocks)
{
    return level_clusters(self->data, memory, most_nodes, blocks);
}

static void pass_impose(const level *self, double *x)
{
    level_impose(self->data, x);
}

static strata_status pass_round(level *self, pool *memory, double factors[2], level **single)
{
    level *original = self->data;
    return original->methods->round(original, memory, factors, single);
}

strata_status level_view(pool *memory, level *original, level **view)
{
    static const level_methods methods = {.step = pass_step,
                                          .diagonal = pass_diagonal,
                                          .absolute_row_sums = pass_row_sums,
                                          .matrix = pass_matrix,
                                          .near_null_space = pass_near_null_space,
                                          .traits = pass_traits,
                                          .clusters = pass_clusters,
                                          .impose = pass_impose};
    const bool *is_fixed;
    TRY(level_fixed(original, &is_fixed)); /* the view starts with what the original has kept */
    level *copy;
    ALLOCATE(memory, copy, 1);
    *copy = *original;
    level_methods *own;
    ALLOCATE(memory, own, 1);
    *own = methods;
    own->round = original->methods->round ? pass_round : NULL;
    copy->methods = own;
    copy->data = original;
    copy->memory = memory;
    copy->levels_below = 0;
    copy->meshes = 1;
    copy->kept.coarse = copy->kept.keeping_degree = NULL;
    copy->kept.link = NULL;
    *view = copy;
    return STRATA_OK;
}
