#include "fem/operator/storage.h"

/* Below this lattice size, by dimension, elements or a matrix take less time than stencils. */
static const int SMALLEST_STENCIL_LATTICE[] = {0, 8, 8, 4};

bool operator_is_shallow(const space *of)
{
    return of->micro_cells.points.size < SMALLEST_STENCIL_LATTICE[of->cells->dimension];
}

static strata_status lay_out_stencils(pool *memory, const storage_request *request,
                                      cell_operator *op)
{
    const space *of = op->of;
    const entity_t batches = of->cells->batch_count;
    bool any_varies = false;
    for (entity_t index = 0; index < batches; index++)
        any_varies |= op->varies[index] |= request->varies_on_facets[index];

    pattern *patterns[MAX_ELEMENT_DEGREE + 1][MAX_ELEMENT_DEGREE + 1] = {{NULL}};
    count_t sizes[2] = {0, 0};
    for (operator_block *block = op->blocks; block < op->blocks + op->block_count; block++) {
        const int test = of->components[block->test].degree,
                  trial = of->components[block->trial].degree;
        pattern **couplings = &patterns[test][trial];
        if (!*couplings)
            TRY(pattern_create(memory, &of->micro_cells, space_term_basis(of), test, trial,
                               couplings));
        *block =
            (operator_block){block->test, block->trial, *couplings, NULL, {sizes[0], sizes[1]}};
        sizes[0] += (*couplings)->map.weight_count;
        if (any_varies) {
            TRY(pattern_slots(memory, *couplings, block->test == block->trial && op->is_symmetric,
                              &block->slots));
            sizes[1] += block->slots->count;
        }
    }
    op->elements = NULL;
    for (entity_t index = 0; index < batches; index++)
        op->first_weight[index + 1] = op->first_weight[index] + sizes[op->varies[index]];
    return STRATA_OK;
}

static strata_status lay_out_elements(pool *memory, const storage_request *request,
                                      cell_operator *op)
{
    TRY(elements_create(memory, op->of, request->form->couples, op->is_symmetric, request->in_cells,
                        request->on_facets, &op->elements));
    for (entity_t index = 0; index < op->of->cells->batch_count; index++)
        op->first_weight[index + 1] =
            op->first_weight[index] + elements_weights_before(op->elements, op->varies[index],
                                                              op->facets[index], MAX_CORNERS);
    return STRATA_OK;
}

/* P2 on one refinement in 3D lies between. Its stencils have 461 weights, and constant elements 6;
 * but elements that vary have nearly three times the weights of the nodes' own stencils. A solid
 * has nine such stencils, which leave the cache, so its constant elements win on two refinements
 * too. */
static bool elements_pay(const cell_operator *op, const operator_structure *form)
{
    const space *of = op->of;
    if (operator_is_shallow(of))
        return true;
    const bool is_solid = of->cells->dimension == 3 && of->component_count == 3 &&
                          of->components[0].degree == 2 && op->is_symmetric &&
                          sharing_total(&of->shared, form->couples[IN_CELLS][0][1]) > 0;
    if (of->depth > 1 + is_solid)
        return false;
    const double varying_cost = of->depth > 1 ? 20 : 1;
    double constant_surplus = 0;
    for (entity_t index = 0; index < of->cells->batch_count; index++)
        constant_surplus += op->varies[index] ? -varying_cost : 1;
    return sharing_reduced(&of->shared, RANKS_SUM, constant_surplus) > 0;
}

strata_status storage_lay_out(pool *memory, const storage_request *request, cell_operator *op)
{
    const operator_structure *form = request->form;
    op->is_symmetric = !form->is_unsymmetric;
    op->block_count = 0;
    for (int test = 0; test < op->of->component_count; test++)
        for (int trial = 0; trial < op->of->component_count; trial++)
            if (form->couples[IN_CELLS][test][trial] || form->couples[ON_FACETS][test][trial])
                op->blocks[op->block_count++] = (operator_block){test, trial};
    const bool as_elements =
        request->wanted == BEST_STORAGE ? elements_pay(op, form) : request->wanted == AS_ELEMENTS;
    TRY((as_elements ? lay_out_elements : lay_out_stencils)(memory, request, op));
    pool_free(memory, op->weights);
    op->weights =
        pool_allocate(memory, op->first_weight[op->of->cells->batch_count], sizeof(lanes));
    return op->weights ? STRATA_OK : STRATA_SYSTEM_ERROR;
}
