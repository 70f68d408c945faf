#include "fem/element/rule.h"

#include "fem/element/quadrature.h"

/* `points` are on the tile or, for a set along a facet, on its side there. */
static strata_status tabulate(pool *memory, const tiling *tiles, const tile_set *set,
                              const quadrature *points, tile_rule *made)
{
    const int dimension = tiles->points.dimension;
    *made = (tile_rule){.tiles = set, .points = points->count};
    ALLOCATE(memory, made->weight, points->count);
    ALLOCATE(memory, made->offset, points->count);
    for (int q = 0; q < points->count; q++) {
        made->weight[q] = points->weight[q];
        const double *share = points->barycentric[q];
        for (int corner = 0; corner <= dimension; corner++) {
            if (corner == set->opposite)
                continue;
            for (int axis = 0; axis < dimension; axis++)
                made->offset[q][axis] += *share * set->shape.corner[corner][axis];
            share++;
        }
    }
    for (int degree = 1; degree <= tiles->spacing; degree++) {
        tile_basis *basis = &made->basis[degree];
        basis->nodes = basis_nodes(dimension, degree);
        basis_offsets(tiles, &set->shape, degree, basis->offsets);
        ALLOCATE(memory, basis->jets, points->count);
        for (int q = 0; q < points->count; q++)
            basis_evaluate(&set->shape, dimension, degree, made->offset[q], basis->jets[q]);
    }
    return STRATA_OK;
}

strata_status rule_of_degree(pool *memory, const tiling *tiles, int degree, const rule **created)
{
    quadrature inside, on_side;
    quadrature_of_degree(tiles->points.dimension, degree, &inside);
    quadrature_of_degree(tiles->points.dimension - 1, degree, &on_side);
    rule *made;
    ALLOCATE(memory, made, 1);
    made->set_count = tiles->set_count;
    for (int s = 0; s < tiles->set_count; s++) {
        const tile_set *set = &tiles->sets[s];
        TRY(tabulate(memory, tiles, set, set->facet == WHOLE_CELL ? &inside : &on_side,
                     &made->sets[s]));
    }
    *created = made;
    return STRATA_OK;
}

/* Of all points of a cell or a facet, the middle has the least sum of squared coordinates. */
static int middle_tile(const lattice *points, const tile_set *set)
{
    int nearest = 0;
    count_t least = INT64_MAX;
    for (int tile = 0; tile < set->count; tile++) {
        int barycentric[MOST_CORNERS];
        lattice_barycentric(points, set->origins[tile], barycentric);

        count_t squares = 0;
        for (int corner = 0; corner <= points->dimension; corner++)
            squares += (count_t)barycentric[corner] * barycentric[corner];
        nearest = squares < least ? tile : nearest;
        least = MIN(squares, least);
    }
    return nearest;
}

strata_status rule_at_middles(pool *memory, const tiling *tiles, const rule **created)
{
    tiling *few;
    ALLOCATE(memory, few, 1);
    *few = *tiles;
    for (tile_set *set = few->sets; set < few->sets + few->set_count; set++) {
        const int tile = middle_tile(&tiles->points, set);
        set->origins += tile;
        set->kuhn += tile;
        set->count = 1;
    }
    return rule_of_degree(memory, few, 1, created);
}

strata_status rule_at_tile_nodes(pool *memory, const tiling *tiles, const rule **created)
{
    const int dimension = tiles->points.dimension;
    quadrature nodes = {.count = basis_nodes(dimension, tiles->spacing)};
    for (int node = 0; node < nodes.count; node++) {
        for (int end = 0; end < 2; end++)
            nodes.barycentric[node][basis_node_corners(dimension, node)[end]] += 0.5;
        nodes.weight[node] = 1.0 / nodes.count;
    }
    rule *made;
    ALLOCATE(memory, made, 1);
    for (int s = 0; s < tiles->set_count && tiles->sets[s].facet == WHOLE_CELL; s++)
        TRY(tabulate(memory, tiles, &tiles->sets[s], &nodes, &made->sets[made->set_count++]));
    *created = made;
    return STRATA_OK;
}

strata_status rule_at_lattice_points(pool *memory, const tiling *tiles, const rule **created)
{
    const lattice *points = &tiles->points;
    tile_set *set;
    ALLOCATE(memory, set, 1);
    set->facet = WHOLE_CELL;
    ALLOCATE(memory, set->origins,
             lattice_inner_points(points->dimension, points->size + points->dimension + 1));
    for (spot_t spot = 0; spot < points->spots; spot++) {
        int barycentric[MOST_CORNERS];
        if (lattice_barycentric(points, spot, barycentric))
            set->origins[set->count++] = spot;
    }
    TRY(tile_set_locate(memory, points, set));

    rule *made;
    ALLOCATE(memory, made, 1);
    made->set_count = 1;
    tile_rule *single = &made->sets[0];
    *single = (tile_rule){.tiles = set, .points = 1, .basis[1].nodes = 1};
    ALLOCATE(memory, single->weight, 1);
    ALLOCATE(memory, single->offset, 1);
    ALLOCATE(memory, single->basis[1].jets, 1);
    single->weight[0] = single->basis[1].jets[0][0][0] = 1;
    single->basis[2] = single->basis[1];
    *created = made;
    return STRATA_OK;
}
