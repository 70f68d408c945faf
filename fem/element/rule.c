#include "fem/element/rule.h"

#include "fem/element/quadrature.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* In the mean over a simplex, the functions (d + 1) ((d + 2) l - 1) are dual to the barycentric
 * coordinates l, whose gradients add up to zero. */
static void fit_slopes(int dimension, micro_cell_rule *made)
{
    const micro_cell_basis *linear = &made->basis[1];
    for (int q = 0; q < made->points; q++)
        for (int corner = 0; corner <= dimension; corner++)
            for (int axis = 0; axis < dimension; axis++)
                made->fitted_slope[q][axis] += (dimension + 1) * (dimension + 2) * made->weight[q] *
                                               linear->jets[q][corner][0] *
                                               linear->jets[q][corner][1 + axis];
}

/* `points` are on the micro cell or, for a set along a facet, on its side there. */
static strata_status tabulate(pool *memory, const micro_mesh *micro_cells,
                              const micro_cell_set *set, const quadrature *points, basis_kind kind,
                              micro_cell_rule *made)
{
    const int dimension = micro_cells->points.dimension;
    *made = (micro_cell_rule){.micro_cells = set, .points = points->count};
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
    for (int degree = 1; degree <= micro_cells->spacing; degree++) {
        micro_cell_basis *basis = &made->basis[degree];
        basis->nodes = basis_nodes(dimension, degree);
        basis_offsets(micro_cells, &set->shape, degree, basis->offsets);
        ALLOCATE(memory, basis->jets, points->count);
        for (int q = 0; q < points->count; q++)
            basis_evaluate(&set->shape, dimension, degree, made->offset[q], basis->jets[q]);
    }
    if (set->facet == WHOLE_CELL) {
        ALLOCATE(memory, made->fitted_slope, points->count);
        fit_slopes(dimension, made);
    }
    micro_cell_basis *highest = &made->basis[micro_cells->spacing];
    made->geometry = *highest;
    if (kind == LAGRANGE_BASIS)
        return STRATA_OK;
    ALLOCATE(memory, highest->jets, points->count);
    memcpy(highest->jets, made->geometry.jets, (size_t)points->count * sizeof *highest->jets);
    for (int q = 0; q < points->count; q++)
        basis_convert(kind, dimension, micro_cells->spacing, highest->jets[q]);
    return STRATA_OK;
}

static strata_status tabulate_all(pool *memory, const micro_mesh *micro_cells,
                                  const quadrature *inside, const quadrature *on_side,
                                  basis_kind kind, const rule **created)
{
    rule *made;
    ALLOCATE(memory, made, 1);
    made->set_count = micro_cells->set_count;
    for (int s = 0; s < micro_cells->set_count; s++) {
        const micro_cell_set *set = &micro_cells->sets[s];
        TRY(tabulate(memory, micro_cells, set, set->facet == WHOLE_CELL ? inside : on_side, kind,
                     &made->sets[s]));
    }
    *created = made;
    return STRATA_OK;
}

strata_status rule_of_degree(pool *memory, const micro_mesh *micro_cells, int degree,
                             const rule **created)
{
    return rule_with_basis(memory, micro_cells, LAGRANGE_BASIS, degree, created);
}

strata_status rule_with_basis(pool *memory, const micro_mesh *micro_cells, basis_kind kind,
                              int degree, const rule **created)
{
    assert(kind != LUMPED_BASIS || (micro_cells->spacing == 1 && degree == 2));
    quadrature inside, on_side;
    quadrature_of_degree(micro_cells->points.dimension, degree, &inside);
    quadrature_of_degree(micro_cells->points.dimension - 1, degree, &on_side);
    return tabulate_all(memory, micro_cells, &inside, &on_side, kind, created);
}

/* Gram and Schmidt's method on the polynomials of rule_of_modes, and then on the edge functions of
 * P2, as values at the points of a rule. */
static void orthonormalize(const micro_cell_rule *exact, int dimension, int degree,
                           double modes[MAX_NODES][MAX_QUADRATURE_POINTS])
{
    for (int m = 0; m < basis_nodes(dimension, degree); m++) {
        for (int q = 0; q < exact->points; q++)
            modes[m][q] = m > dimension ? exact->basis[2].jets[q][m][0]
                          : degree == 2
                              ? exact->basis[1].jets[q][m][0] - quadrature_inner_share(dimension)
                          : m > 0 ? exact->basis[1].jets[q][m][0]
                                  : 1;
        for (int other = 0; other <= m; other++) {
            double product = 0;
            for (int q = 0; q < exact->points; q++)
                product += exact->weight[q] * modes[m][q] * modes[other][q];
            for (int q = 0; q < exact->points; q++)
                modes[m][q] = other < m ? modes[m][q] - product * modes[other][q]
                                        : modes[m][q] / sqrt(product);
        }
    }
}

strata_status rule_of_modes(pool *memory, const micro_mesh *micro_cells, basis_kind kind,
                            const rule **created)
{
    SCRATCH_POOL(scratch);
    const int dimension = micro_cells->points.dimension,
              count = basis_nodes(dimension, micro_cells->spacing);
    const rule *exact;
    rule *made;
    TRY(rule_with_basis(scratch, micro_cells, kind, 2 * micro_cells->spacing, &exact));
    ALLOCATE(memory, made, 1);
    for (const micro_cell_rule *from = exact->sets; from->micro_cells->facet == WHOLE_CELL;
         from++) {
        double modes[MAX_NODES][MAX_QUADRATURE_POINTS];
        orthonormalize(from, dimension, micro_cells->spacing, modes);
        micro_cell_rule *set = &made->sets[made->set_count++];
        *set = (micro_cell_rule){from->micro_cells, count};
        for (int degree = 1; degree <= micro_cells->spacing; degree++) {
            micro_cell_basis *basis = &set->basis[degree];
            *basis = from->basis[degree];
            ALLOCATE(memory, basis->jets, count);
            for (int m = 0; m < count; m++)
                for (int q = 0; q < from->points; q++)
                    for (int i = 0; i < basis->nodes * JET; i++)
                        basis->jets[m][i / JET][i % JET] +=
                            from->weight[q] * modes[m][q] *
                            from->basis[degree].jets[q][i / JET][i % JET];
        }
    }
    *created = made;
    return STRATA_OK;
}

/* Of all points of a cell or a facet, the middle has the least sum of squared coordinates. */
static int middle_micro_cell(const lattice *points, const micro_cell_set *set)
{
    int nearest = 0;
    count_t least = INT64_MAX;
    for (int micro_cell = 0; micro_cell < set->count; micro_cell++) {
        int barycentric[MAX_CORNERS];
        lattice_barycentric(points, set->origins[micro_cell], barycentric);

        count_t squares = 0;
        for (int corner = 0; corner <= points->dimension; corner++)
            squares += (count_t)barycentric[corner] * barycentric[corner];
        nearest = squares < least ? micro_cell : nearest;
        least = MIN(squares, least);
    }
    return nearest;
}

strata_status rule_at_middles(pool *memory, const micro_mesh *micro_cells, const rule **created)
{
    micro_mesh *few;
    ALLOCATE(memory, few, 1);
    *few = *micro_cells;
    for (micro_cell_set *set = few->sets; set < few->sets + few->set_count; set++) {
        const int micro_cell = middle_micro_cell(&micro_cells->points, set);
        set->origins += micro_cell;
        set->kuhn += micro_cell;
        set->count = 1;
    }
    return rule_of_degree(memory, few, 1, created);
}

static quadrature at_nodes(int dimension, int degree)
{
    if (dimension == 0)
        return (quadrature){.count = 1, .barycentric = {{1}}, .weight = {1}};
    quadrature nodes = {.count = basis_nodes(dimension, degree)};
    for (int node = 0; node < nodes.count; node++) {
        for (int end = 0; end < 2; end++)
            nodes.barycentric[node][basis_node_corners(dimension, node)[end]] += 0.5;
        nodes.weight[node] = 1.0 / nodes.count;
    }
    return nodes;
}

strata_status rule_at_micro_cell_nodes(pool *memory, const micro_mesh *micro_cells,
                                       const rule **created)
{
    const int dimension = micro_cells->points.dimension;
    const quadrature inside = at_nodes(dimension, micro_cells->spacing),
                     on_side = at_nodes(dimension - 1, micro_cells->spacing);
    return tabulate_all(memory, micro_cells, &inside, &on_side, LAGRANGE_BASIS, created);
}

strata_status rule_at_lattice_points(pool *memory, const micro_mesh *micro_cells,
                                     const rule **created)
{
    const lattice *points = &micro_cells->points;
    micro_cell_set *set;
    ALLOCATE(memory, set, 1);
    set->facet = WHOLE_CELL;
    ALLOCATE(memory, set->origins,
             lattice_inner_points(points->dimension, points->size + points->dimension + 1));
    for (lattice_index_t lattice_index = 0; lattice_index < points->indices; lattice_index++) {
        int barycentric[MAX_CORNERS];
        if (lattice_barycentric(points, lattice_index, barycentric))
            set->origins[set->count++] = lattice_index;
    }
    TRY(micro_cell_set_locate(memory, points, set));

    rule *made;
    ALLOCATE(memory, made, 1);
    made->set_count = 1;
    micro_cell_rule *single = &made->sets[0];
    *single = (micro_cell_rule){.micro_cells = set, .points = 1, .basis[1].nodes = 1};
    ALLOCATE(memory, single->weight, 1);
    ALLOCATE(memory, single->offset, 1);
    ALLOCATE(memory, single->basis[1].jets, 1);
    single->weight[0] = single->basis[1].jets[0][0][0] = 1;
    single->geometry = single->basis[2] = single->basis[1];
    *created = made;
    return STRATA_OK;
}
