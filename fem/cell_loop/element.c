#include "fem/cell_loop/element.h"

#include <assert.h>

static strata_status round_jets(pool *memory, const micro_cell_rule *points, int degree,
                                element_set *set)
{
    const double *exact = &points->basis[degree].jets[0][0][0];
    float *rounded;
    ALLOCATE(memory, rounded, points->points * MAX_NODES * JET);
    for (int i = 0; i < points->points * MAX_NODES * JET; i++)
        rounded[i] = (float)exact[i];
    set->jets[degree][DOUBLE_PRECISION] = exact;
    set->jets[degree][SINGLE_PRECISION] = rounded;
    return STRATA_OK;
}

strata_status element_rule_create(pool *memory, const space *of, const rule *points, int facet,
                                  bool is_constant, element_rule *created)
{
    *created = (element_rule){is_constant, .point_count = is_constant};
    ALLOCATE(memory, created->sets, points->set_count);
    for (const micro_cell_rule *from = points->sets; from < points->sets + points->set_count;
         from++) {
        if (from->micro_cells->facet != facet)
            continue;
        assert(from->points <= MAX_ELEMENT_POINTS);
        element_set *set = &created->sets[created->set_count++];
        *set = (element_set){from, is_constant ? 0 : created->point_count};
        created->point_count += is_constant ? 0 : from->points * from->micro_cells->count;
        for (int degree = 0; degree <= of->degree; degree++) {
            set->needed[degree] = !is_constant ? from->points
                                  : degree == 0 && of->degree == 1
                                      ? 1
                                      : basis_nodes(of->cells->dimension, MAX(degree, 1));
            if (degree > 0)
                TRY(round_jets(memory, from, degree, set));
        }
    }
    return STRATA_OK;
}

void element_tensor_index(element_tensor *tensor)
{
    for (int i = 0; i < 2 * MAX_COMPONENTS; i++) {
        tensor->test_degree[i / 2][i % 2] = tensor->trial_degree[i / 2][i % 2] = NO_DEGREE;
        tensor->first_term[i + 1] = 0;
    }
    tensor->is_diffusion = true;
    for (const element_term *term = tensor->terms; term < tensor->terms + tensor->term_count;
         term++) {
        int *test = &tensor->test_degree[term->test][term->test_part];
        int *trial = &tensor->trial_degree[term->trial][term->trial_part];
        tensor->is_diffusion &= term->test == term->trial && term->test_part && term->trial_part &&
                                term->degree == tensor->terms->degree;
        *test = MAX(*test, term->degree);
        *trial = MAX(*trial, term->degree);
        for (int i = 2 * term->test + (int)term->test_part; i < 2 * MAX_COMPONENTS; i++)
            tensor->first_term[i + 1]++;
    }
}

strata_status element_touches_create(pool *memory, const space *of, const element_rule *points,
                                     int degree, element_touches *created)
{
    const lattice_index_t indices = of->micro_cells.points.indices;
    int32_t *first; /* counted two places up, so that filling puts each start in place */
    ALLOCATE(memory, first, indices + 2);
    *created = (element_touches){first};
    for (int pass = 0; pass < 2; pass++) {
        for (const element_set *set = points->sets; set < points->sets + points->set_count; set++) {
            const micro_cell_set *cells = set->points->micro_cells;
            const micro_cell_basis *basis = &set->points->basis[degree];
            for (int k = 0; k < cells->count * basis->nodes; k++) {
                const element_touch touch = {set, k / basis->nodes, k % basis->nodes};
                const lattice_index_t at = cells->origins[touch.cell] + basis->offsets[touch.node];
                if (pass == 0)
                    first[at + 2]++;
                else
                    created->touches[first[at + 1]++] = touch;
            }
        }
        for (lattice_index_t at = 0; pass == 0 && at < indices; at++)
            first[at + 2] += first[at + 1];
        if (pass == 0)
            ALLOCATE(memory, created->touches, first[indices + 1]);
    }
    return STRATA_OK;
}

void element_row(const element_pass *pass, const element_term *term, element_touch at, int lane,
                 int count, const int *nodes, double *values)
{
    const int dimension = MIN(pass->to->cells->dimension, 3);
    const int rows = term->test_part ? dimension : 1, columns = term->trial_part ? dimension : 1;
    const micro_cell_rule *points = at.set->points;
    const micro_cell_basis *test = &points->basis[pass->to->components[term->test].degree];
    const micro_cell_basis *trial = &points->basis[pass->from->components[term->trial].degree];
    const count_t stride = pass->points->is_constant ? 0 : (count_t)pass->tensor->numbers * LANES;
    const double *numbers = (const double *)pass->numbers + lane +
                            (at.set->first_point + at.cell * points->points) * stride;
    double g[3][3] = {{0}};
    for (int k = 0; k < count; k++)
        values[k] = 0;
    for (int q = 0; q < at.set->needed[term->degree]; q++, numbers += stride) {
        for (int r = 0; (q == 0 || stride > 0) && r < rows; r++)
            for (int s = 0; s < columns; s++)
                g[r][s] = numbers[term->place[r][s] * LANES];
        const double *own = test->jets[q][at.node] + term->test_part;
        double flux[3];
        for (int s = 0; s < 3; s++)
            flux[s] = own[0] * g[0][s] + own[1] * g[1][s] + own[2] * g[2][s];
        for (int k = 0; k < count; k++) {
            const double *jet = trial->jets[q][nodes[k]] + term->trial_part;
            values[k] += flux[0] * jet[0] + flux[1] * jet[1] + flux[2] * jet[2];
        }
    }
}
