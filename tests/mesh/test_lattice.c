/* The lattice of a refined cell, and the tiles that cover it. */
#include "core/base/random.h"
#include "mesh/lattice.h"
#include "mesh/space.h"
#include "tests/support/check.h"

static int power(int base, int exponent)
{
    return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

static void check_points(int dimension, int size)
{
    const lattice points = lattice_of(dimension, size);
    count_t in_entity[CORNER_SETS] = {0};
    for (spot_t spot = 0; spot < points.spots; spot++) {
        int barycentric[MOST_CORNERS], kuhn[3], sum = 0;
        const corner_set corners = lattice_barycentric(&points, spot, barycentric);
        if (!corners)
            continue;
        in_entity[corners]++;
        assert_int_equal(lattice_spot(&points, barycentric), spot);
        lattice_kuhn(&points, spot, kuhn);
        for (int a = dimension; a >= 0; a--) {
            assert_int_equal(barycentric[a] > 0, corners >> a & 1);
            sum += barycentric[a];
            assert_int_equal(a > 0 ? kuhn[a - 1] : size, sum);
        }
    }
    for (corner_set corners = 1; corners < 2U << dimension; corners++)
        assert_int_equal(in_entity[corners], lattice_inner_points(corner_count(corners) - 1, size));
}

static void spots_are_the_points_of_the_simplex(void **unused)
{
    (void)unused;
    assert_int_equal(lattice_inner_points(3, 16), 15 * 14 * 13 / 6);
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int size = 1; size <= 16; size *= 2)
            check_points(dimension, size);
}

static corner_set entity_of_corner(const tiling *tiles, const tile_set *set, int tile, int corner)
{
    spot_t spot = set->origins[tile];
    for (int axis = 0; axis < tiles->points.dimension; axis++)
        spot += tiles->spacing * set->shape.corner[corner][axis] * tiles->points.stride[axis];
    assert_in_range(spot, 0, tiles->points.spots - 1);
    int barycentric[MOST_CORNERS];
    return lattice_barycentric(&tiles->points, spot, barycentric);
}

static double signed_volume(const tile_shape *shape, int dimension)
{
    double edges[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int a = 0; a < dimension; a++)
        for (int axis = 0; axis < dimension; axis++)
            edges[a][axis] = shape->corner[a + 1][axis];
    return space_determinant(edges[0], edges[1], edges[2]);
}

static void check_sets(const tiling *tiles)
{
    const int dimension = tiles->points.dimension;
    int inside = 0, on_facet[MOST_CORNERS] = {0};
    for (const tile_set *set = tiles->sets; set < tiles->sets + tiles->set_count; set++) {
        assert_near(signed_volume(&set->shape, dimension), set->shape.is_mirrored ? -1 : 1, 0);
        *(set->facet == WHOLE_CELL ? &inside : &on_facet[set->facet]) += set->count;
        for (int tile = 0; tile < set->count; tile++)
            for (int corner = 0; corner <= dimension; corner++) {
                const corner_set corners = entity_of_corner(tiles, set, tile, corner);
                assert_that(corners != 0);
                if (set->facet != WHOLE_CELL)
                    assert_int_equal(corners >> set->facet & 1, corner == set->opposite);
            }
    }
    assert_int_equal(inside, power(tiles->edges, dimension));
    for (int facet = 0; facet <= dimension; facet++)
        assert_int_equal(on_facet[facet], power(tiles->edges, dimension - 1));
}

static bool holds(const tiling *tiles, const tile_shape *shape, spot_t origin, const double kuhn[3])
{
    const int dimension = tiles->points.dimension;
    int first[3];
    double offset[3] = {0}, barycentric[MOST_CORNERS], gradient[MOST_CORNERS][3];
    lattice_kuhn(&tiles->points, origin, first);
    for (int axis = 0; axis < dimension; axis++)
        offset[axis] = kuhn[axis] * tiles->edges - (double)first[axis] / tiles->spacing;
    tile_barycentric(shape, dimension, offset, barycentric, gradient);
    bool is_inside = true;
    for (int a = 0; a <= dimension; a++)
        is_inside &= barycentric[a] >= -1e-13;
    return is_inside;
}

/* A point of the facets, with some coordinates zero, may lie in several tiles. */
static void check_cover(const tiling *tiles, corner_set corners, uint64_t seed)
{
    const int dimension = tiles->points.dimension;
    double barycentric[MOST_CORNERS] = {0}, kuhn[MOST_CORNERS] = {0}, sum = 0, offset[3];
    for (int a = 0; a <= dimension; a++)
        sum += barycentric[a] = corners >> a & 1 ? random_at(4 * seed + a) : 0;
    for (int a = dimension; a >= 0; a--) {
        barycentric[a] /= sum;
        if (a > 0)
            kuhn[a - 1] = kuhn[a] + barycentric[a];
    }
    tile_shape shape;
    spot_t origin;
    tiling_locate(tiles, barycentric, &shape, &origin, offset);
    assert_that(holds(tiles, &shape, origin, kuhn));
    for (int corner = 0; corner <= dimension; corner++)
        assert_that(entity_of_corner(tiles, &(tile_set){shape, .origins = &origin}, 0, corner));

    int holders = 0;
    for (const tile_set *set = tiles->sets; set < tiles->sets + tiles->set_count; set++)
        for (int tile = 0; set->facet == WHOLE_CELL && tile < set->count; tile++)
            holders += holds(tiles, &set->shape, set->origins[tile], kuhn);
    assert_that(corner_count(corners) > dimension ? holders == 1 : holders >= 1);
}

static void tiles_cover_the_cell_and_its_facets_once(void **unused)
{
    (void)unused;
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int edges = 1; edges <= 8; edges *= 2)
            for (int spacing = 1; spacing <= 2; spacing++) {
                SCRATCH_POOL(memory);
                tiling tiles;
                assert_ok(tiling_create(memory, dimension, edges, spacing, &tiles));
                check_sets(&tiles);
                for (corner_set corners = 1; corners < 2U << dimension; corners++)
                    for (uint64_t seed = 0; seed < 40; seed++)
                        check_cover(&tiles, corners, seed);
            }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(spots_are_the_points_of_the_simplex),
                                       cmocka_unit_test(tiles_cover_the_cell_and_its_facets_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
