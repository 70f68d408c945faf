/* The sparse factorization: its numbers against plain elimination, its fill, its threads, its
 * floats, and the matrices that it must leave to pivoting. */
#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "core/base/random.h"
#include "solvers/direct/groups.h"
#include "solvers/direct/ldu.h"
#include "solvers/direct/strips.h"
#include "solvers/direct/verdict.h"
#include "tests/support/check.h"
#include "tests/support/trees.h"

#include <math.h>

static sparse *build(pool *memory, count_t size, sparse_row_source *source, void *context)
{
    sparse *matrix;
    assert_ok(sparse_build(memory, size, size, source, context, &matrix));
    return matrix;
}

/* Differences on a box of nodes, or on several that do not touch. */
typedef struct grid {
    count_t side[3], copies;
    double convection, reaction;
} grid;

static void grid_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const grid *self = context;
    sparse_row_add(row, index, 1 + self->reaction);
    for (count_t d = 0, step = 1; d < 3; step *= self->side[d++]) {
        const count_t at = index / step % self->side[d];
        if (at > 0)
            sparse_row_add(row, index - step, (-1 - self->convection) / 6);
        if (at + 1 < self->side[d])
            sparse_row_add(row, index + step, (-1 + self->convection) / 6);
    }
}

static sparse *grid_matrix(pool *memory, grid shape)
{
    const count_t size = shape.side[0] * shape.side[1] * shape.side[2] * MAX(shape.copies, 1);
    return build(memory, size, grid_row, &shape);
}

/* Random entries at random places, and a diagonal that outweighs them. */
typedef struct scatter {
    count_t size;
    double density;
    bool is_symmetric;
} scatter;

static void scatter_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const scatter *self = context;
    const double scale = 1 / (4 + self->density * (double)self->size);
    for (count_t j = 0; j < self->size; j++) {
        const uint64_t seed = (uint64_t)(self->is_symmetric && j > index ? j * self->size + index
                                                                         : index * self->size + j);
        if (j == index)
            sparse_row_add(row, j, index % 3 == 0 ? -1 : 1);
        else if (random_at(2 * seed) < self->density)
            sparse_row_add(row, j, scale * (random_at(2 * seed + 1) - 0.5));
    }
}

/* Taylor-Hood elements on a square of right triangles, with walls on three sides. Each node inside
 * has two velocities, and the pressures come last. */
typedef struct channel {
    count_t cells, size;
    double *entry; /* all of them; NAN where no cell joins two unknowns */
} channel;

static void add_entry(const channel *self, count_t i, count_t j, double value)
{
    if (i < 0 || j < 0)
        return;
    double *entry = &self->entry[i * self->size + j];
    *entry = isnan(*entry) ? value : *entry + value;
}

/* The corner with the right angle is (x, y), and the legs point along `sign`. */
static void add_triangle(const channel *self, count_t x, count_t y, int sign)
{
    static const int ends[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}};
    static const int corner[3][2] = {{0, 0}, {1, 0}, {0, 1}};
    static const int slope[3][2] = {{-1, -1}, {1, 0}, {0, 1}};
    const count_t n = 2 * self->cells, nodes = n * (n - 1);
    for (int point = 0; point < 3; point++) { /* the middle of the edge opposite that corner */
        double gradient[6][2];
        count_t number[6];
        for (int i = 0; i < 6; i++) {
            const int a = ends[i][0], b = ends[i][1];
            const double at_a = a == point ? 0 : 0.5, at_b = b == point ? 0 : 0.5;
            const count_t u = 2 * x + sign * (corner[a][0] + corner[b][0]);
            const count_t v = 2 * y + sign * (corner[a][1] + corner[b][1]);
            number[i] = u == 0 || v == 0 || v == n ? -1 : (v - 1) * n + u - 1;
            for (int d = 0; d < 2; d++)
                gradient[i][d] = sign * (a == b ? (4 * at_a - 1) * slope[a][d]
                                                : 4 * (at_a * slope[b][d] + at_b * slope[a][d]));
        }
        for (int i = 0; i < 6; i++)
            for (int d = 0; d < 2 && number[i] >= 0; d++) {
                for (int j = 0; j < 6; j++)
                    add_entry(self, d * nodes + number[i],
                              number[j] < 0 ? -1 : d * nodes + number[j],
                              vector_dot(2, gradient[i], gradient[j]) / 30);
                for (int c = 0; c < 3; c++) {
                    const count_t p = 2 * nodes + (y + sign * corner[c][1]) * (self->cells + 1) +
                                      x + sign * corner[c][0];
                    add_entry(self, p, d * nodes + number[i], c == point ? 0 : gradient[i][d] / 6);
                    add_entry(self, d * nodes + number[i], p, c == point ? 0 : gradient[i][d] / 6);
                }
            }
    }
}

static void channel_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const channel *self = context;
    for (count_t j = 0; j < self->size; j++)
        if (!isnan(self->entry[index * self->size + j]))
            sparse_row_add(row, j, self->entry[index * self->size + j]);
}

static sparse *channel_matrix(pool *memory, count_t cells)
{
    channel self = {cells, 4 * cells * (2 * cells - 1) + (cells + 1) * (cells + 1)};
    self.entry = test_allocate(memory, self.size * self.size, sizeof *self.entry);
    vector_fill(self.size * self.size, NAN, self.entry);
    for (count_t y = 0; y < cells; y++)
        for (count_t x = 0; x < cells; x++) {
            add_triangle(&self, x, y, 1);
            add_triangle(&self, x + 1, y + 1, -1);
        }
    return build(memory, self.size, channel_row, &self);
}

static ldu *eliminate(pool *memory, const sparse *matrix, bool is_symmetric, factor *inverse)
{
    sparse *transposed;
    ldu *factors;
    assert_ok(sparse_transpose(memory, matrix, &transposed));
    assert_ok(ldu_create(memory, matrix, is_symmetric ? matrix : transposed, true, &factors));
    assert_ok(ldu_substitution(memory, factors, inverse));
    return factors;
}

static double *solve(pool *memory, const factor *inverse, count_t size, const double *b)
{
    double *x = test_allocate(memory, size, sizeof *x);
    vector_fill(size, NAN, x);
    inverse->solve(inverse->data, b, x);
    return x;
}

static double error_of(pool *memory, const sparse *matrix, const factor *inverse)
{
    const double *exact = test_random_vector(memory, matrix->rows, 1);
    double *b = test_allocate(memory, matrix->rows, sizeof *b);
    sparse_apply(matrix, exact, b);
    return relative_distance(matrix->rows, solve(memory, inverse, matrix->rows, b), exact);
}

/* L, D and U of the reordered matrix, in one square by rows. */
static double *eliminate_plainly(pool *memory, const sparse *matrix, const column_t *order)
{
    const count_t n = matrix->rows;
    double *a = test_allocate(memory, n * n, sizeof *a);
    for (count_t i = 0; i < n; i++)
        for (count_t j = 0; j < n; j++)
            a[i * n + j] = sparse_entry(matrix, order[i], order[j]);
    for (count_t k = 0; k < n; k++) {
        for (count_t j = k + 1; j < n; j++)
            a[k * n + j] /= a[k * n + k];
        for (count_t i = k + 1; i < n; i++) {
            for (count_t j = k + 1; j < n; j++)
                a[i * n + j] -= a[i * n + k] * a[k * n + j];
            a[i * n + k] /= a[k * n + k];
        }
    }
    return a;
}

static void compare_panels(const ldu *factors, const double *plain)
{
    const count_t n = factors->layout.size;
    for (count_t p = 0; p < factors->layout.count; p++) {
        const panel *shape = &factors->layout.panel[p];
        const double *lower = factors->stored[LOWER][p], *upper = factors->stored[UPPER][p];
        for (count_t k = 0, j = shape->first; k < shape->width; k++, j++) {
            assert_near(factors->pivot[j], plain[j * n + j], 1e-14);
            for (count_t i = 0; i < shape->height; i++) {
                const count_t at =
                    strip_offset(shape->width, i - i % STRIP) + k * STRIP + i % STRIP;
                assert_near(lower[at], plain[shape->row[i] * n + j], 1e-14);
                assert_near(upper[at], plain[j * n + shape->row[i]], 1e-14);
            }
        }
    }
}

static void the_kernels_agree_with_plain_elimination(void **state)
{
    (void)state;
    const scatter shapes[] = {{1, 1},   {7, 1},     {9, 0},      {97, 1},
                              {203, 1}, {60, 0.03}, {300, 0.01}, {260, 0.05}};
    for (simd_set set = SIMD_PORTABLE; set <= SIMD_AVX512; set++)
        for (int k = 0; k < 2 * LENGTH(shapes); k++) {
            SCRATCH_POOL(memory);
            simd_limit(set);
            scatter shape = shapes[k / 2];
            shape.is_symmetric = k % 2;
            const sparse *matrix = build(memory, shape.size, scatter_row, &shape);
            factor inverse;
            ldu *factors = eliminate(memory, matrix, shape.is_symmetric, &inverse);
            compare_panels(factors, eliminate_plainly(memory, matrix, factors->layout.order));
            assert_at_most(error_of(memory, matrix, &inverse), 1e-14);
            assert_ok(ldu_round(memory, factors));
            assert_at_most(error_of(memory, matrix, &inverse), 1e-7);
        }
}

static void taylor_hood_is_ordered_by_its_vertices_and_needs_no_pivoting(void **state)
{
    (void)state;
    for (count_t cells = 2; cells <= 12; cells += 5) {
        SCRATCH_POOL(memory);
        const sparse *matrix = channel_matrix(memory, cells);
        groups order;
        factor inverse;
        verdict found;
        assert_ok(groups_create(memory, matrix, &order));
        assert_int_equal(order.count, (cells + 1) * (cells + 1));
        eliminate(memory, matrix, true, &inverse);
        assert_ok(verdict_on_unpivoted(matrix, &inverse, &found));
        assert_int_equal(found, FACTOR_GOOD);
        assert_at_most(error_of(memory, matrix, &inverse), 1e-12);
    }
}

/* Multipliers that each tie two far unknowns of a grid together. */
static void tied_row(void *context, count_t index, sparse_row *row, int thread)
{
    enum { NODES = 400, TIES = 50 };
    if (index >= NODES) {
        sparse_row_add(row, index - NODES, 1);
        sparse_row_add(row, 2 * NODES - 1 - index, -1);
        return;
    }
    grid_row(context, index, row, thread);
    if (index < TIES)
        sparse_row_add(row, NODES + index, 1);
    if (index >= NODES - TIES)
        sparse_row_add(row, 2 * NODES - 1 - index, -1);
}

static void multipliers_wait_for_their_unknowns(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    for (int convection = 0; convection < 2; convection++) {
        const sparse *matrix = build(memory, 450, tied_row, &(grid){{20, 20, 1}, 1, convection});
        factor inverse;
        assert_ok(factor_create_single(memory, matrix, MATRIX_SADDLE_POINT, &inverse));
        assert_that(inverse.is_rounded); /* which a factor with pivoting never is */
        assert_at_most(error_of(memory, matrix, &inverse), 1e-6);
    }
}

enum { COMPONENTS = 8 };

/* Each node of a grid has coupled components. Unknowns with no neighbours follow the nodes. */
static void vector_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const sparse *scalar = context;
    const count_t i = index % scalar->rows, own = index / scalar->rows;
    if (own >= COMPONENTS) {
        sparse_row_add(row, index, 1);
        return;
    }
    for (count_t k = scalar->start[i]; k < scalar->start[i + 1]; k++)
        for (count_t c = 0; c < COMPONENTS; c++)
            sparse_row_add(row, c * scalar->rows + scalar->column[k],
                           (c == own ? 1 : 0.1) * scalar->value[k]);
}

/* So many components make the factor large enough for nested dissection. */
static void the_components_of_a_node_are_ordered_as_one(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    sparse *scalar = grid_matrix(memory, (grid){{8, 8, 8}, 2});
    const sparse *matrix = build(memory, COMPONENTS * scalar->rows + 5, vector_row, scalar);
    groups order;
    factor inverse;
    assert_ok(groups_create(memory, matrix, &order));
    assert_int_equal(order.count, scalar->rows + 5);
    eliminate(memory, matrix, true, &inverse);
    assert_at_most(error_of(memory, matrix, &inverse), 1e-14);
}

static void any_number_of_threads_gives_the_same_bits(void **state)
{
    (void)state;
    const int threads_before = parallel_threads();
    const grid shapes[] = {{{19, 18, 17}}, {{17, 18, 19}, .convection = 0.7}, {{12, 12, 1}, 250}};
    for (int k = 0; k < LENGTH(shapes); k++) {
        SCRATCH_POOL(memory);
        const sparse *matrix = grid_matrix(memory, shapes[k]);
        const double *b = test_random_vector(memory, matrix->rows, 2), *reference[2];
        for (int threads = 1; threads <= 3; threads++) {
            parallel_set_threads(threads);
            factor inverse;
            ldu *factors = eliminate(memory, matrix, shapes[k].convection == 0, &inverse);
            assert_that(factors->layout.is_threaded);
            for (int rounded = 0; rounded < 2; rounded++) {
                if (rounded)
                    assert_ok(ldu_round(memory, factors));
                assert_at_most(error_of(memory, matrix, &inverse), rounded ? 1e-6 : 1e-13);
                const double *x = solve(memory, &inverse, matrix->rows, b);
                if (threads == 1)
                    reference[rounded] = x;
                assert_memory_equal(x, reference[rounded], (size_t)matrix->rows * sizeof *x);
            }
        }
    }
    parallel_set_threads(threads_before);
}

static void small_matrices_and_narrow_bands_start_no_threads(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const grid shapes[] = {{{50, 50, 1}}, {{10, 10, 10}}, {{4, 20000, 1}}};
    for (int k = 0; k < LENGTH(shapes); k++) {
        factor inverse;
        const sparse *matrix = grid_matrix(memory, shapes[k]);
        assert_that(!eliminate(memory, matrix, true, &inverse)->layout.is_threaded);
        assert_at_most(error_of(memory, matrix, &inverse), 1e-14);
    }
}

static void a_rounded_factor_is_a_symmetric_map(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const sparse *matrix = grid_matrix(memory, (grid){{9, 10, 11}});
    const count_t size = matrix->rows;
    const double *u = test_random_vector(memory, size, 1), *v = test_random_vector(memory, size, 2);
    factor inverse;
    assert_ok(factor_create_single(memory, matrix, MATRIX_SYMMETRIC, &inverse));
    assert_that(inverse.is_rounded && error_of(memory, matrix, &inverse) > 1e-9);
    assert_near(vector_dot(size, u, solve(memory, &inverse, size, v)),
                vector_dot(size, v, solve(memory, &inverse, size, u)), 1e-12);
}

static void a_nearly_singular_matrix_keeps_its_doubles(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const double smallest = 1 - cos(M_PI / 9); /* eigenvalue */
    const sparse *matrix = grid_matrix(memory, (grid){{8, 8, 8}, .reaction = 1e-12 - smallest});
    factor inverse;
    assert_ok(factor_create_single(memory, matrix, MATRIX_SYMMETRIC, &inverse));
    assert_that(!inverse.is_rounded);
    assert_at_most(error_of(memory, matrix, &inverse), 1e-3);
}

/* With no diagonal, or next to none, the first pivot fails in any order. */
static void pivoting_takes_over_where_it_is_needed(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const grid shapes[] = {{{100, 1, 1}, .reaction = -1},
                           {{100, 1, 1}, .reaction = 1e-9 - 1},
                           {{100, 1, 1}, .convection = 5, .reaction = 1e-9 - 1}};
    for (int k = 0; k < LENGTH(shapes); k++) {
        const sparse *matrix = grid_matrix(memory, shapes[k]);
        const bool is_symmetric = shapes[k].convection == 0;
        factor inverse;
        verdict found;
        eliminate(memory, matrix, is_symmetric, &inverse);
        assert_ok(verdict_on_unpivoted(matrix, &inverse, &found));
        assert_int_equal(found, FACTOR_UNSTABLE);
        assert_ok(factor_create_single(memory, matrix,
                                       is_symmetric ? MATRIX_SYMMETRIC : MATRIX_GENERAL, &inverse));
        assert_that(!inverse.is_rounded);
        assert_at_most(error_of(memory, matrix, &inverse), is_symmetric ? 1e-13 : 1e-6);
    }
}

static void lopsided_row(void *context, count_t index, sparse_row *row, int thread)
{
    grid_row(context, index, row, thread);
    sparse_row_add(row, (37 * index + 11) % 900, 1e-18);
}

static void round_off_may_spoil_the_symmetry_of_the_pattern(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const sparse *matrix = build(memory, 900, lopsided_row, &(grid){{30, 30, 1}});
    factor inverse;
    eliminate(memory, matrix, true, &inverse);
    assert_at_most(error_of(memory, matrix, &inverse), 1e-14);
}

static void the_cost_is_predicted(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    factor_cost cost;
    assert_ok(factor_predict(build(memory, 0, scatter_row, &(scatter){0}), &cost));
    assert_that(cost.entries == 0 && cost.operations == 0);
    assert_ok(factor_predict(build(memory, 50, scatter_row, &(scatter){50, 1}), &cost));
    assert_that(cost.entries == 25 * 51 && cost.operations == 49 * 25 * 17);

    /* Nested dissection of a square of k by k nodes leaves less than 31/4 k^2 log2 k entries and
     * 829/84 k^3 operations (George, SIAM J. Numer. Anal. 10, 1973). A band has k^3 and k^4 / 2. */
    assert_ok(factor_predict(grid_matrix(memory, (grid){{128, 128, 1}}), &cost));
    assert_at_most(cost.entries, 31.0 / 4 * 128 * 128 * 7);
    assert_at_most(cost.operations, 829.0 / 84 * 128 * 128 * 128);
}

static void every_allocation_may_fail(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const sparse *matrices[] = {grid_matrix(memory, (grid){{7, 7, 1}, .convection = 0.5}),
                                grid_matrix(memory, (grid){{40, 1, 1}, .reaction = -1}),
                                channel_matrix(memory, 3)};
    for (int k = 0; k < LENGTH(matrices); k++)
        for (count_t allowed = 0;; allowed++) {
            SCRATCH_POOL(attempt);
            factor inverse;
            pool_fail_after(allowed);
            const strata_status status =
                factor_create_single(attempt, matrices[k], MATRIX_SADDLE_POINT, &inverse);
            if (status == STRATA_OK) {
                assert_that(!pool_allocate(attempt, 1, 1)); /* no failure was overlooked */
                break;
            }
            assert_fails(status, STRATA_SYSTEM_ERROR, "out of memory");
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_kernels_agree_with_plain_elimination),
        cmocka_unit_test(taylor_hood_is_ordered_by_its_vertices_and_needs_no_pivoting),
        cmocka_unit_test(multipliers_wait_for_their_unknowns),
        cmocka_unit_test(the_components_of_a_node_are_ordered_as_one),
        cmocka_unit_test(any_number_of_threads_gives_the_same_bits),
        cmocka_unit_test(small_matrices_and_narrow_bands_start_no_threads),
        cmocka_unit_test(a_rounded_factor_is_a_symmetric_map),
        cmocka_unit_test(a_nearly_singular_matrix_keeps_its_doubles),
        cmocka_unit_test(pivoting_takes_over_where_it_is_needed),
        cmocka_unit_test(round_off_may_spoil_the_symmetry_of_the_pattern),
        cmocka_unit_test(the_cost_is_predicted),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
