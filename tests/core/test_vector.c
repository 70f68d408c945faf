/* Vector operations and the projection on the complement of a null space. */
#include "core/algebra/null_space.h"
#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "core/base/simd.h"
#include "tests/support/check.h"

#include <math.h>

enum { SIZE = 30011 };

static void every_instruction_set_agrees_with_plain_loops(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const double *x = test_random_vector(memory, SIZE, 1), *z = test_random_vector(memory, SIZE, 2);
    double *y = test_allocate(memory, SIZE, sizeof *y);
    for (simd_set set = SIMD_PORTABLE; set <= SIMD_AVX512; set++)
        for (count_t size = 0; size < SIZE; size = 7 * size + 5) {
            simd_limit(set);
            vector_fill(SIZE, NAN, y);
            vector_copy(size, z, y);
            vector_update(size, 2, x, -3, y);
            double dot = 0;
            for (count_t i = 0; i < size; i++) {
                assert_near(y[i], 2 * x[i] - 3 * z[i], 1e-15);
                dot += x[i] * z[i];
            }
            assert_that(isnan(y[size]));
            assert_near(vector_dot(size, x, z), dot, 1e-11);
        }
}

static void sums_have_the_same_bits_on_any_number_of_threads(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const double *x = test_random_vector(memory, SIZE, 1), *z = test_random_vector(memory, SIZE, 2);
    parallel_set_threads(1);
    const double alone = vector_dot(SIZE, x, z);
    parallel_set_threads(3);
    assert_near(vector_dot(SIZE, x, z), alone, 0);
}

static void the_norm_neither_overflows_nor_underflows(void **state)
{
    (void)state;
    for (int exponent = -300; exponent <= 300; exponent += 50) {
        const double unit = pow(10, exponent);
        assert_near(vector_norm(2, (double[]){3 * unit, -4 * unit}) / unit, 5, 1e-14);
    }
    assert_that(isnan(vector_norm(2, (double[]){1, NAN})));
}

static void projection_removes_the_mean_of_each_part_and_nothing_else(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const double *given = test_random_vector(memory, SIZE, 1);
    double *x = test_allocate(memory, SIZE, sizeof *x), work[18];
    int32_t *part = test_allocate(memory, SIZE, sizeof *part);
    for (int count = 1; count <= 9; count *= 3) {
        for (int i = 0; i < SIZE; i++)
            part[i] = i % (count + 1) - 1;
        const null_space space = {count, 10, SIZE - 10, count > 1 ? part : NULL, work};
        for (count_t i = 0; i < SIZE; i++)
            x[i] = given[i] + 1 + null_space_part(&space, i);
        null_space_project(&space, x);
        double sums[9] = {0};
        for (count_t i = 0; i < SIZE; i++) {
            const int own = null_space_part(&space, i);
            assert_near(x[i], given[i], own < 0 ? 2e-16 : 0.05);
            if (own >= 0)
                sums[own] += x[i];
        }
        assert_at_most(vector_norm(count, sums), 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_instruction_set_agrees_with_plain_loops),
        cmocka_unit_test(sums_have_the_same_bits_on_any_number_of_threads),
        cmocka_unit_test(the_norm_neither_overflows_nor_underflows),
        cmocka_unit_test(projection_removes_the_mean_of_each_part_and_nothing_else),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
