/* Clusters: what the cells' shapes tell, the blocks of a level, and their inverse. */
#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/base/simd.h"
#include "solvers/relaxation/block_inverse.h"
#include "tests/support/check.h"
#include "tests/support/problems.h"

#include <math.h>

#define POISSON "{problem: poisson, boundary: {xmin: {u: 0}}, "
#define FLAT_SQUARE "mesh: {box: {cells: [16, 16], max: [1, 0.01]}, refine: 3}"
#define FLAT_CUBE "mesh: {box: {cells: [4, 4, 3], max: [1, 1, 0.01]}, refine: 1}"
#define LONG_CUBE "mesh: {box: {cells: [4, 4, 4], max: [100, 1, 1]}, refine: 2}"

static const char *const stretched[] = {
    POISSON FLAT_SQUARE "}", POISSON FLAT_CUBE ", degree: 2}", POISSON LONG_CUBE ", degree: 2}",
    POISSON "mesh: {box: {cells: [4, 4]}, refine: 3}, coefficients: {diffusion: [[1 + y, 0], [0, "
            "1e-4]]}}",
    "{problem: elasticity, boundary: {xmin: {displacement: [0, 0, 0]}}, coefficients: {young: 1}, "
    "degree: 2, " FLAT_CUBE "}"};

static level *level_of(pool *memory, const char *yaml)
{
    return test_discretize(memory, "%s", yaml)->finest->system;
}

static level_traits traits_of(const char *yaml)
{
    SCRATCH_POOL(memory);
    return level_find_traits(level_of(memory, yaml));
}

static void thin_cells_and_anisotropy_are_one_thing(void **unused)
{
    (void)unused;
    const level_traits thin = traits_of(POISSON FLAT_SQUARE "}");
    assert_near(thin.distortion, 100 / sqrt(3), 5);
    assert_at_most(thin.oblique_distortion, 1.1);
    assert_near(traits_of(POISSON "mesh: {box: {cells: [16, 16]}, refine: 3}, coefficients: "
                                  "{diffusion: [[1, 0], [0, 1e4]]}}")
                    .distortion,
                thin.distortion, 0);
    assert_near(traits_of(POISSON FLAT_SQUARE ", coefficients: {diffusion: [[1e4, 0], [0, 1]]}}")
                    .worst_distortion,
                1, 0);
    assert_at_most(10, traits_of(POISSON "mesh: {box: {cells: [4, 4]}, refine: 2}, coefficients: "
                                         "{diffusion: [[0.8, 0.4], [0.4, 0.2001]]}}")
                           .oblique_distortion);
}

static void the_bulk_ratio_is_that_of_the_stiffest_part(void **unused)
{
    (void)unused;
    assert_near(
        traits_of("{problem: elasticity, mesh: {box: {cells: [4, 4]}}, boundary: {xmin: "
                  "{displacement: [0, 0]}}, coefficients: {young: 1, poisson: 'if(x > 0.5, 0.499, "
                  "0.3)'}}")
            .bulk_ratio,
        501, 1e-6);
    assert_near(traits_of(POISSON FLAT_SQUARE "}").bulk_ratio, 1, 0);
}

static void meshes_count_while_they_follow_a_jump(void **unused)
{
    (void)unused;
#define JUMP(at)                                                                                   \
    POISSON "mesh: {box: {cells: [2, 2]}, refine: 7}, coefficients: {diffusion: 'if(x < " at       \
            ", 1e6, 1)'}}"
    assert_int_equal(traits_of(JUMP("0.5")).even_meshes, 8);
    assert_int_equal(traits_of(JUMP("0.375")).even_meshes, 6);
    assert_int_equal(traits_of(JUMP("0.3")).even_meshes, 0);
}

static void a_regular_mesh_has_no_clusters(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    sparse *blocks;
    level *system = level_of(memory, POISSON "mesh: {box: {cells: [3, 3, 3]}, refine: 2}}");
    assert_ok(level_clusters(system, memory, COLUMN_MAX, &blocks));
    assert_null(blocks);
}

/* Each row of a line has its two neighbours across the thickness, and nothing else. */
static void flat_cells_make_lines(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    sparse *blocks;
    level *system = level_of(memory, stretched[0]);
    assert_ok(level_clusters(system, memory, COLUMN_MAX, &blocks));
    assert_int_equal(blocks->start[blocks->rows], 128 * (3 * 129 - 2));
    assert_ok(level_clusters(system, memory, 20, &blocks));
    assert_at_most((double)blocks->start[blocks->rows], 128 * (3 * 129 - 2 * 7));
}

static void blocks_are_those_of_the_matrix(void **unused)
{
    (void)unused;
    for (int k = 0; k < LENGTH(stretched); k++) {
        SCRATCH_POOL(memory);
        level *system = level_of(memory, stretched[k]);
        sparse *blocks;
        const sparse *matrix;
        assert_ok(level_clusters(system, memory, COLUMN_MAX, &blocks));
        assert_ok(level_matrix(system, &matrix));
        assert_at_most(2 * (double)system->free_size, (double)blocks->start[blocks->rows]);
        for (count_t i = 0; i < blocks->rows; i++)
            for (count_t e = blocks->start[i]; e < blocks->start[i + 1]; e++)
                assert_near(blocks->value[e], sparse_entry(matrix, i, blocks->column[e]),
                            1e-13 * sparse_entry(matrix, i, i));
    }
}

static double *solve_blocks(pool *memory, const level *system, const sparse *blocks, precision kind,
                            const double *b)
{
    const block_inverse *inverse;
    void *x;
    double *widened = test_allocate(memory, system->size, sizeof *widened);
    assert_ok(block_inverse_create(memory, system, blocks, 2, false, &inverse));
    assert_ok(reals_allocate(memory, kind, system->size, &x));
    reals_update(kind, system->size, 1, b, 0, x);
    block_inverse_apply(inverse, kind, x);
    reals_to_doubles(kind, system->size, 0.5, x, widened);
    return widened;
}

static void check_inverse(const char *yaml)
{
    SCRATCH_POOL(memory);
    level *system = level_of(memory, yaml);
    sparse *blocks;
    assert_ok(level_clusters(system, memory, COLUMN_MAX, &blocks));
    double *x = test_allocate(memory, system->size, sizeof *x);
    double *b = test_allocate(memory, system->size, sizeof *b);
    double *again = test_allocate(memory, system->size, sizeof *again);
    for (count_t i = 0; i < system->size; i++)
        x[i] = random_at((uint64_t)i) - 0.5;
    sparse_apply(blocks, x, b);
    const int threads = parallel_threads();
    for (precision kind = DOUBLE_PRECISION; kind <= SINGLE_PRECISION; kind++) {
        const double *found = solve_blocks(memory, system, blocks, kind, b);
        sparse_apply(blocks, found, again);
        assert_same_vector(system->size, again, b, 1e-5);
        parallel_set_threads(1);
        assert_memory_equal(solve_blocks(memory, system, blocks, kind, b), found,
                            (size_t)system->size * sizeof *found);
        parallel_set_threads(threads);
    }
}

static void the_inverse_solves_each_block(void **unused)
{
    (void)unused;
    for (simd_set set = SIMD_PORTABLE; set <= SIMD_AVX512; set++) {
        simd_limit(set);
        for (int k = 0; k < LENGTH(stretched); k += set == SIMD_AVX512 ? 1 : 4)
            check_inverse(stretched[k]);
    }
    check_inverse(POISSON FLAT_CUBE ", degree: 2, coefficients: {convection: [9, 5, 700]}}");
}

static void the_other_hierarchy_keeps_the_degree(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    level *here = level_of(memory, POISSON "degree: 2, mesh: {box: {cells: [2, 2]}, refine: 2}}");
    assert_ok(level_keeping_degree(here, &here));
    const int degrees[] = {2, 2, 1}, sizes[] = {9 * 9, 5 * 5, 3 * 3};
    for (int k = 0; k < LENGTH(sizes); k++) {
        transfer *link;
        assert_ok(level_coarser(here, &here, &link));
        assert_int_equal(here->size, sizes[k]);
        assert_int_equal(((const fe_level *)here->data)->of->degree, degrees[k]);
    }
    assert_int_equal(here->levels_below, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(thin_cells_and_anisotropy_are_one_thing),
        cmocka_unit_test(the_bulk_ratio_is_that_of_the_stiffest_part),
        cmocka_unit_test(meshes_count_while_they_follow_a_jump),
        cmocka_unit_test(a_regular_mesh_has_no_clusters),
        cmocka_unit_test(flat_cells_make_lines),
        cmocka_unit_test(blocks_are_those_of_the_matrix),
        cmocka_unit_test(the_inverse_solves_each_block),
        cmocka_unit_test(the_other_hierarchy_keeps_the_degree)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
