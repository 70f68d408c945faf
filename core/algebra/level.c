/* What every level does alike: keeping what was built, and standing in for absent methods. */
#include "core/algebra/level.h"

#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "core/base/random.h"

#include <math.h>

strata_status level_create(pool *memory, const level_methods *methods, void *data, count_t size,
                           level **created)
{
    ALLOCATE(memory, *created, 1);
    **created = (level){.methods = methods,
                        .data = data,
                        .memory = memory,
                        .size = size,
                        .free_size = size,
                        .meshes = 1,
                        .field_count = 1,
                        .fields = {{0, size, 1}}};
    return STRATA_OK;
}

void level_apply(level *self, const void *x, void *y)
{
    self->methods->step(self, &(level_step){.y = y, .x = x, .weight = -1});
}

void level_residual(level *self, const void *rhs, const void *x, void *r)
{
    self->methods->step(self, &(level_step){.y = r, .x = x, .rhs = rhs, .weight = 1});
}

/* The constants are left null vectors too, except in a scalar problem with convection. */
static void flip_range(void *context, count_t begin, count_t end)
{
    double *x = context;
    for (count_t i = begin; i < end; i++)
        x[i] = random_at((uint64_t)i) < 0.5 ? -x[i] : x[i];
}

static void flip_signs(const level *self, double *x)
{
    parallel_for(self->size, flip_range, x);
    sharing_combine(&self->shared, INTERFACE_OWNERS, x);
}

void level_apply_scattered(level *self, double *x, double *y)
{
    flip_signs(self, x);
    level_apply(self, x, y);
    flip_signs(self, x);
}

void level_project_residual(const level *self, double *r)
{
    if (self->is_symmetric || self->is_saddle_point)
        null_space_project(&self->constants, r);
}

count_t level_whole_size(const level *self)
{
    return sharing_whole_size(&self->shared, self->size);
}

bool level_has_fixed(const level *self)
{
    return self->free_size < level_whole_size(self);
}

double level_dot(const level *self, const double *x, const double *y)
{
    return spread_dot(&self->shared, self->size, x, y);
}

double level_norm(const level *self, const double *x)
{
    return spread_norm(&self->shared, self->size, x);
}

double level_add_and_norm(const level *self, double a, const double *x, double *y)
{
    return spread_add_and_norm(&self->shared, self->size, a, x, y);
}

void level_sum(const level *self, parallel_summand *body, void *context, int count, double *sums)
{
    sharing_sum(&self->shared, self->size, body, context, count, sums);
}

/* One number from each free row of the matrix. */
typedef struct row_survey {
    const sparse *matrix;
    const bool *is_fixed;
    double *result;
} row_survey;

static void pick_diagonal(void *context, count_t begin, count_t end)
{
    const row_survey *job = context;
    const sparse *matrix = job->matrix;
    for (count_t i = begin; i < end; i++) {
        count_t k = matrix->start[i];
        while (k < matrix->start[i + 1] && matrix->column[k] != i)
            k++;
        job->result[i] = job->is_fixed[i] || k == matrix->start[i + 1] ? 0 : matrix->value[k];
    }
}

static void sum_magnitudes(void *context, count_t begin, count_t end)
{
    const row_survey *job = context;
    for (count_t i = begin; i < end; i++) {
        double sum = 0;
        for (count_t k = job->matrix->start[i]; k < job->matrix->start[i + 1]; k++)
            sum += fabs(job->matrix->value[k]);
        job->result[i] = job->is_fixed[i] ? 0 : sum;
    }
}

static strata_status survey_rows(level *self, parallel_range *survey, double *result)
{
    row_survey job = {.result = result};
    TRY(level_matrix(self, &job.matrix));
    TRY(level_fixed(self, &job.is_fixed));
    parallel_for(self->size, survey, &job);
    sharing_combine(&self->shared, INTERFACE_SUM, result);
    return STRATA_OK;
}

strata_status level_diagonal(level *self, double *diagonal)
{
    if (self->methods->diagonal)
        return self->methods->diagonal(self, diagonal);
    if (!self->methods->matrix)
        return REFUSE(NOWHERE,
                      "the method needs the diagonal of the operator, which was not given");
    return survey_rows(self, pick_diagonal, diagonal);
}

static void invert(void *context, count_t begin, count_t end)
{
    double *x = context;
    for (count_t i = begin; i < end; i++)
        x[i] = x[i] == 0 ? 0 : 1 / x[i];
}

strata_status level_inverse_diagonal(level *self, const double **inverse)
{
    if (!self->kept.inverse_diagonal) {
        double *diagonal;
        ALLOCATE(self->memory, diagonal, self->size);
        TRY(level_diagonal(self, diagonal));
        parallel_for(self->size, invert, diagonal);
        self->kept.inverse_diagonal = diagonal;
    }
    *inverse = self->kept.inverse_diagonal;
    return STRATA_OK;
}

strata_status level_absolute_row_sums(level *self, double *sums)
{
    if (self->methods->absolute_row_sums)
        return self->methods->absolute_row_sums(self, sums);
    return level_matrix_row_sums(self, sums);
}

strata_status level_matrix_row_sums(level *self, double *sums)
{
    return survey_rows(self, sum_magnitudes, sums);
}

strata_status level_matrix(level *self, const sparse **matrix)
{
    if (!self->kept.matrix) {
        if (!self->methods->matrix)
            return REFUSE(NOWHERE, "the method needs the entries of the matrix, and this operator "
                                   "can only be applied\n  use a Krylov method, with jacobi if the "
                                   "diagonal is known");
        TRY(self->methods->matrix(self, matrix));
        self->kept.matrix = *matrix;
    }
    *matrix = self->kept.matrix;
    return STRATA_OK;
}

static void stored_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    sparse_row_add_row(row, 1, ((const level *)context)->kept.matrix, index);
}

strata_status level_rows(level *self, pool *memory, sparse_rows *rows)
{
    *rows = (sparse_rows){NULL};
    if (self->methods->rows && !self->kept.matrix)
        TRY(self->methods->rows(self, memory, rows));
    if (rows->source)
        return STRATA_OK;
    const sparse *matrix;
    *rows = (sparse_rows){stored_row, self};
    return level_matrix(self, &matrix);
}

strata_status level_fixed(level *self, const bool **is_fixed)
{
    if (!self->kept.is_fixed) {
        bool *marks;
        ALLOCATE(self->memory, marks, self->size);
        if (self->methods->mark_fixed)
            self->methods->mark_fixed(self, marks);
        self->kept.is_fixed = marks;
    }
    *is_fixed = self->kept.is_fixed;
    return STRATA_OK;
}

void level_impose(const level *self, double *x)
{
    if (self->methods->impose)
        self->methods->impose(self, x);
}

strata_status level_coarser(level *self, level **coarse, transfer **link)
{
    if (!self->kept.coarse) {
        if (self->levels_below == 0 || !self->methods->coarser)
            return REFUSE(NOWHERE, "the method needs a coarser level, and there is none");
        TRY(self->methods->coarser(self, coarse, link));
        self->kept.coarse = *coarse;
        self->kept.link = *link;
    }
    *coarse = self->kept.coarse;
    *link = self->kept.link;
    return STRATA_OK;
}

strata_status level_near_null_space(level *self, int *count, const double **vectors)
{
    if (self->discretized)
        return level_near_null_space(self->discretized, count, vectors);
    if (self->methods->near_null_space)
        return self->methods->near_null_space(self, count, vectors);
    const bool *is_fixed;
    TRY(level_fixed(self, &is_fixed));
    *count = 0;
    for (int f = 0; f < self->field_count; f++)
        *count += self->fields[f].components;
    double *vector;
    ALLOCATE(self->memory, vector, *count * self->size);
    *vectors = vector;
    for (const level_field *field = self->fields; field < self->fields + self->field_count; field++)
        for (int c = 0; c < field->components; c++, vector += self->size) {
            const count_t first = field->begin + c * field->nodes;
            for (count_t i = first; i < first + field->nodes; i++)
                vector[i] = !is_fixed[i];
        }
    return STRATA_OK;
}

level_traits level_find_traits(level *self)
{
    level_traits traits = {1, 1, 1, 1, .even_meshes = self->meshes, 1};
    if (self->methods->traits)
        self->methods->traits(self, &traits);
    return traits;
}

strata_status level_clusters(level *self, pool *memory, count_t most_nodes, sparse **blocks)
{
    *blocks = NULL;
    return self->methods->clusters ? self->methods->clusters(self, memory, most_nodes, blocks)
                                   : STRATA_OK;
}

strata_status level_keeping_degree(level *self, level **twin)
{
    *twin = self->kept.keeping_degree ? self->kept.keeping_degree : self;
    if (!self->kept.keeping_degree && self->methods->keeping_degree)
        TRY(self->methods->keeping_degree(self, twin));
    self->kept.keeping_degree = *twin;
    return STRATA_OK;
}

void level_link(level *fine, level *coarse, transfer *link)
{
    fine->kept.coarse = coarse;
    fine->kept.link = link;
    fine->levels_below = coarse->levels_below + 1;
    fine->meshes = coarse->meshes + 1;
}
