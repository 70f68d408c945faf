/* The value of a quantity at one point. */
#include "fem/measure/measure.h"

#include "fem/integrate/walk.h"
#include "fem/space/located.h"

static strata_status evaluate_in_cell(const state *at, const quantity *wanted, const double x[3],
                                      cell_point where, double *values)
{
    SCRATCH_POOL(scratch);
    const space *of = at->of;
    const model *problem = of->region->problem;
    strata_batch batch;
    TRY(batch_create(scratch, problem, 1, &batch));
    batch.size = batch.watched = 1;
    batch.time = at->time;
    batch.inside = domain_material(of->region, where.cell);
    batch.cell_size[0] = fine_cell_size(of, where.cell);
    for (int i = 0; i < 3; i++)
        batch.position[i] = x[i];
    point_basis bases[MAX_COMPONENTS];
    space_bases_at(of, where, batch.position, bases);
    for (int c = 0; c < of->component_count; c++) {
        const space_component *component = &of->components[c];
        for (int a = bases[c].count - 1; a >= 0; a--) {
            const count_t index = numbering_node(component->nodes, where.cell, bases[c].indices[a]);
            for (int k = 0; k <= problem->dimension; k++)
                batch.state[problem->row_of[c][k]] +=
                    bases[c].jets[a][k] * at->values[component->first + index];
        }
    }
    return batch_evaluate_finite(&batch, wanted, values);
}

strata_status measure_value(const state *at, const quantity *wanted, const double x[3],
                            double *values)
{
    cell_point where;
    char text[POSITION_TEXT];
    if (!domain_locate(at->of->region, x, &where))
        return REFUSE(wanted->where, "%s: the point %s is outside the mesh", wanted->key,
                      position_text(text, at->of->cells->dimension, x, 1));
    const int holder = ranks_first_with(where.cell != NO_ENTITY);
    TRY(ranks_agree(where.cell != NO_ENTITY && holder == ranks_index()
                        ? evaluate_in_cell(at, wanted, x, where, values)
                        : STRATA_OK));
    return ranks_broadcast(holder, values, wanted->components * (count_t)sizeof *values);
}
