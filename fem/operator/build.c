/* Makes an operator's weights. A survey probes a batch of each kind at one point, to learn which
 * vary and what the form couples. The weights are then laid out and filled. If a batch shows more
 * than the survey saw, they are laid out and filled again. */
#include "fem/operator/storage.h"

#include "core/base/parallel.h"
#include "fem/operator/convection.h"
#include "fem/operator/shapes.h"
#include "fem/operator/supg_tensor.h"

#include <math.h>
#include <string.h>

typedef struct worker {
    _Alignas(64) tensor pointwise;
    /* Unless NULL, the tensor is still that of a constant batch of this material. */
    const material *constant;
    tensor_block *blocks;      /* of the tensor: [test][trial] */
    const lanes *state, *past; /* the cell batch's cubes */
    supg *stabilizer;          /* NULL if the operator has no streamline diffusion */

    double bulk_ratio;
    shape_sums shape;
    peclet_record peclet, stabilized_peclet;
    uint16_t holds;     /* the constant tensor's components whose value a term reads, in any lane */
    bool saw_variation; /* in a batch that was laid out as constant */
    bool may_jump;
    operator_structure seen;
} worker;

typedef struct builder {
    cell_operator *made;
    const operator_recipe *recipe;
    const tensor_kernels *kernels;
    const shape_kernels *shapes;

    const rule *one_point, *exact;
    operator_structure assumed;
    walk *walks; /* on the whole space */
    lanes **past_cubes;
    double domain_size;
    worker *workers;
    entity_t *surveyed;
    bool *varies_on_facets, *is_found_to_vary; /* for each batch */
} builder;

static const tensor_block *block_between(const builder *job, const worker *mine, int test,
                                         int trial)
{
    return &mine->blocks[test * job->made->of->component_count + trial];
}

static void watch_convection(const builder *job, const walk *at, worker *mine)
{
    const space *of = job->made->of;
    for (int c = 0; c < of->component_count; c++) {
        const convected own = {&mine->pointwise, &mine->blocks[c * of->component_count + c],
                               of->first_selected + c, job->recipe->values != NULL};
        const bool adds_diffusion = job->recipe->is_coarse;
        if (supg_stabilizes(mine->stabilizer, at, own.component))
            convection_watch(at, own, false, &mine->stabilized_peclet);
        else if (convection_watch(at, own, adds_diffusion, &mine->peclet) && adds_diffusion)
            mine->constant = NULL;
    }
}

static void watch_shapes(const builder *job, const walk *at, worker *mine)
{
    const space *of = job->made->of;
    const model *problem = of->region->problem;
    const model_field *field = &problem->fields[problem->field_of[of->first_selected]];
    const tensor_block *own[MAX_COMPONENTS] = {mine->blocks};
    for (int c = 1; c < field->components; c++)
        own[c] = block_between(job, mine, c, c);
    job->shapes->add(at, field->components, own, &mine->shape,
                     job->made->cut +
                         (at->group - of->cells->batches) * of->micro_cells.points.indices);
    mine->may_jump |= at->batch.may_jump;
    if (field->components > 1)
        mine->bulk_ratio = MAX(mine->bulk_ratio, shapes_bulk_ratio(at, own[0]));
}

static void note_held_values(const builder *job, const walk *at, const tensor_block *block,
                             int trial)
{
    for (int lane = 0; lane < at->group->width; lane++) {
        uint16_t *holds = &job->made->holds[at->group->cells[lane]];
        for (int r = 0; at->batch.watched >> lane & 1 && !(*holds >> trial & 1) && r < JET; r++)
            if (block->entry[r][0] &&
                !job->kernels->is_zero(block->entry[r][0], at->rows, 1U << lane))
                *holds |= (uint16_t)(1U << trial);
    }
}

static strata_status find_tensor(const builder *job, walk *at, worker *mine)
{
    const operator_recipe *recipe = job->recipe;
    if (recipe->values) {
        walk_load_state_and_rate(at, mine->state, mine->past);
        TRY(tensor_linearize(&mine->pointwise, &at->batch, &recipe->terms, recipe->is_newton));
    } else {
        TRY(tensor_probe(&mine->pointwise, &at->batch, &recipe->terms, ALL_TERMS));
    }
    double permeability[LANES] = {0};
    if (recipe->permeability) {
        const int shift = at->of->cells->dimension *
                          (recipe->permeability_refinements - at->of->region->refinements);
        for (int lane = 0; lane < LANES; lane++)
            for (count_t child = 0; child < (count_t)1 << shift; child++)
                permeability[lane] +=
                    ldexp(recipe->permeability[((count_t)at->group->cells[lane] << shift) + child],
                          -shift);
    }
    if (recipe->schur != SCHUR_NONE)
        tensor_keep_schur(&mine->pointwise, recipe->schur == SCHUR_LAPLACIAN, job->domain_size,
                          recipe->permeability ? permeability : NULL);
    return STRATA_OK;
}

static uint8_t parts_coupled(const tensor_block *block)
{
    unsigned parts = 0;
    for (int r = 0; block->any && r < JET; r++)
        for (int s = 0; s < JET; s++)
            parts |= (unsigned)(block->entry[r][s] != NULL) << (2 * (r > 0) + (s > 0));
    return (uint8_t)parts;
}

static void list_blocks(const builder *job, worker *mine)
{
    const space *of = job->made->of;
    tensor_block *block = mine->blocks;
    for (int test = 0; test < of->component_count; test++)
        for (int trial = 0; trial < of->component_count; trial++)
            *block++ = tensor_between(&mine->pointwise, of->first_selected + test,
                                      of->first_selected + trial);
}

static supg_job stabilizing(const builder *job, walk *at, worker *mine)
{
    return (supg_job){job->made, job->recipe, mine->stabilizer, at, &mine->pointwise};
}

/* Probes the walk's block and notes its structure. `*varies` is set if one tensor cannot stand for
 * the batch. */
static strata_status probe(const builder *job, walk *at, worker *mine, bool *varies)
{
    TRY(find_tensor(job, at, mine));
    const space *of = job->made->of;
    const model *problem = of->region->problem;
    const bool is_facet = at->facet != WHOLE_CELL;
    operator_structure *seen = &mine->seen;
    if (!seen->is_unsymmetric && !model_is_variational(problem))
        seen->is_unsymmetric = !tensor_is_symmetric(&mine->pointwise, at->batch.watched);
    list_blocks(job, mine);
    if (mine->stabilizer)
        supg_begin(mine->stabilizer, at);
    const bool is_stabilized = supg_acts(mine->stabilizer);
    if (is_stabilized)
        *varies |= supg_foresee(stabilizing(job, at, mine), seen);
    *varies |= at->batch.varies || at->is_curved;
    const bool is_own = is_facet || *varies || job->recipe->permeability || is_stabilized;
    mine->constant = is_own ? NULL : at->batch.inside;
    const tensor_block *block = mine->blocks;
    for (int test = 0; test < of->component_count; test++)
        for (int trial = 0; trial < of->component_count; trial++, block++) {
            seen->couples[is_facet][test][trial] |= parts_coupled(block);
            if (is_facet)
                *varies |= block->any_gradient;
            else
                seen->has_values |= *varies && block->any_value;
            /* Whether the momentum feels a constant pressure is a matter of the boundary. */
            if (block->any_value && (test == trial || trial != model_pressure(problem)))
                note_held_values(job, at, block, trial);
        }
    mine->holds = job->made->holds[at->group->cells[0]];
    return STRATA_OK;
}

typedef strata_status part_visitor(const builder *job, walk *at, worker *mine, entity_t index,
                                   const facet_cursor *side, const condition *on_facet);

/* Visits the cells of a cell batch, and then each set of its facets that has terms. */
static strata_status visit_parts(const builder *job, count_t index, int thread, part_visitor *visit)
{
    const space *of = job->made->of;
    walk *at = &job->walks[thread];
    walk_enter(at, &of->cells->batches[index]);
    if (job->recipe->values)
        cell_loop_gather(job->made->work, at->of, at->group, job->recipe->values, false,
                         job->made->work->in[thread]);
    if (job->recipe->past)
        cell_loop_gather(job->made->work, at->of, at->group, job->recipe->past, false,
                         job->past_cubes[thread]);
    TRY(visit(job, at, &job->workers[thread], (entity_t)index, NULL, NULL));
    const bool has_terms =
        job->recipe->schur == SCHUR_NONE && domain_kind_has_facet_terms(at->group->kind);
    facet_cursor side = {has_terms ? of->region->facet_terms : NULL};
    while (layout_next_facets(of->cells, at->group, &side))
        TRY(visit(job, at, &job->workers[thread], (entity_t)index, &side,
                  &of->region->problem->conditions[side.label]));
    return STRATA_OK;
}

static strata_status survey_part(const builder *job, walk *at, worker *mine, entity_t index,
                                 const facet_cursor *side, const condition *on_facet)
{
    walk_start(at, job->one_point, side, on_facet);
    walk_first_micro_cell(at);
    bool varies = false;
    TRY(probe(job, at, mine, &varies));
    varies = varies && !job->recipe->freezes;
    job->made->facets[index] |= (uint8_t)(side ? 1U << side->facet : 0);
    job->varies_on_facets[index] |= side && varies;
    job->made->varies[index] |= !side && varies;
    return STRATA_OK;
}

static strata_status survey_batch(void *context, count_t task, int thread)
{
    const builder *job = context;
    return visit_parts(job, job->surveyed[task], thread, survey_part);
}

/* The first batch of each kind stands for the others, unless they have terms on facets. */
static strata_status survey(pool *memory, builder *job)
{
    const cell_operator *made = job->made;
    const layout *cells = made->of->cells;
    entity_t *example, count = 0; /* of each kind, from 1 */
    ALLOCATE(memory, example, domain_kinds(made->of->region));
    ALLOCATE(memory, job->surveyed, cells->batch_count);
    ALLOCATE(memory, job->varies_on_facets, cells->batch_count);
    for (entity_t index = 0; index < cells->batch_count; index++) {
        const int32_t kind = cells->batches[index].kind;
        if (!example[kind] || domain_kind_has_facet_terms(kind))
            job->surveyed[count++] = index;
        example[kind] = example[kind] ? example[kind] : index + 1;
    }
    TRY(ranks_agree(parallel_run(count, survey_batch, job)));
    for (entity_t index = 0; index < cells->batch_count; index++)
        made->varies[index] |= made->varies[example[cells->batches[index].kind] - 1];
    return STRATA_OK;
}

/* Where the numbers of the walk's first point go. */
static lanes *element_numbers(const cell_operator *made, const walk *at, entity_t index)
{
    const element_pass pass = elements_pass(made, index, at->facet);
    const element_set *set = pass.points->sets;
    while (!pass.points->is_constant && set->points != at->set)
        set++;
    const count_t point =
        pass.points->is_constant ? 0 : set->first_point + at->first * at->set->points;
    return (lanes *)made->weights + ((const lanes *)pass.numbers - (const lanes *)made->weights) +
           point * pass.tensor->numbers;
}

static strata_status add_blocks(const builder *job, walk *at, worker *mine, entity_t index)
{
    const cell_operator *made = job->made;
    const bool varies = made->varies[index];
    if (at->facet == WHOLE_CELL) {
        watch_convection(job, at, mine);
        watch_shapes(job, at, mine);
    }
    if (supg_acts(mine->stabilizer)) {
        TRY(supg_add_to_operator(stabilizing(job, at, mine), index));
        list_blocks(job, mine);
    }
    for (const operator_block *block = made->blocks; block < made->blocks + made->block_count;
         block++) {
        const tensor_block *part = block_between(job, mine, block->test, block->trial);
        lanes *weights = operator_block_weights(made, block, index);
        if (!part->any)
            continue;
        if (made->elements)
            job->kernels->add_to_elements(
                at, part, &made->elements->tensors[at->facet != WHOLE_CELL], block->test,
                block->trial, element_numbers(made, at, index));
        else if (varies)
            job->kernels->add_to_slots(at, part, block->couplings, block->slots, weights);
        else
            job->kernels->add_to_stencil(at, part, block->couplings, weights);
    }
    return STRATA_OK;
}

/* The gradients of P1 are constant on a micro cell, so one point keeps the order of convergence. */
static const rule *rule_for_cells(const builder *job)
{
    return job->made->of->degree == 1 && !job->assumed.has_values ? job->one_point : job->exact;
}

static strata_status fill_constant_part(const builder *job, walk *at, worker *mine, entity_t index,
                                        const facet_cursor *side, const condition *on_facet)
{
    walk_start(at, job->one_point, side, on_facet);
    walk_first_micro_cell(at);
    bool varies = false;
    if (side || at->is_curved || mine->constant != at->batch.inside)
        TRY(probe(job, at, mine, &varies));
    for (int lane = 0; !side && mine->constant && mine->holds && lane < at->group->width; lane++)
        job->made->holds[at->group->cells[lane]] |= mine->holds;
    if (varies && !job->recipe->freezes)
        mine->saw_variation = job->is_found_to_vary[index] = true;
    return add_blocks(job, at, mine, index);
}

static strata_status fill_part(const builder *job, walk *at, worker *mine, entity_t index,
                               const facet_cursor *side, const condition *on_facet)
{
    bool varies = job->made->varies[index] || (side && job->made->elements);
    if (!varies)
        return fill_constant_part(job, at, mine, index, side, on_facet);
    walk_start(at, side ? job->exact : rule_for_cells(job), side, on_facet);
    while (walk_next(at)) {
        TRY(probe(job, at, mine, &varies));
        TRY(add_blocks(job, at, mine, index));
    }
    return STRATA_OK;
}

static strata_status fill_batch(void *context, count_t index, int thread)
{
    const builder *job = context;
    TRY(visit_parts(job, index, thread, fill_part));
    cell_means *means = job->made->varies[index] ? job->made->means + index * LANES : NULL;
    job->shapes->conclude(&job->walks[thread], &job->workers[thread].shape,
                          job->made->shapes + index * LANES, means);
    return STRATA_OK;
}

/* Takes in what the threads and the ranks have seen. True if that is more than was assumed. */
static bool learn(builder *job)
{
    const operator_structure before = job->assumed;
    const cell_operator *made = job->made;
    bool is_more = false;
    for (worker *mine = job->workers; mine < job->workers + parallel_threads(); mine++) {
        for (int i = 0; i < (int)sizeof before.couples; i++)
            ((uint8_t *)job->assumed.couples)[i] |= ((const uint8_t *)mine->seen.couples)[i];
        job->assumed.is_unsymmetric |= mine->seen.is_unsymmetric;
        job->assumed.has_values |= mine->seen.has_values;
        is_more |= mine->saw_variation;
        mine->saw_variation = false;
    }
    for (entity_t index = 0; is_more && index < made->of->cells->batch_count; index++)
        made->varies[index] |= job->is_found_to_vary[index];
    double facts[] = {job->assumed.is_unsymmetric, job->assumed.has_values};
    sharing_reduce(&made->of->shared, RANKS_MAX, LENGTH(facts), facts);
    job->assumed.is_unsymmetric = facts[0] > 0;
    job->assumed.has_values = facts[1] > 0;
    return ranks_any(is_more || memcmp(&before, &job->assumed, sizeof before) != 0);
}

static void keep_extremes(const builder *job)
{
    cell_operator *made = job->made;
    const peclet_record *largest = &job->workers->peclet;
    for (const worker *mine = job->workers; mine < job->workers + parallel_threads(); mine++) {
        largest = peclet_is_larger(&mine->peclet, largest) ? &mine->peclet : largest;
        made->stabilized_peclet = MAX(made->stabilized_peclet, mine->stabilized_peclet.number);
        made->bulk_ratio = MAX(made->bulk_ratio, mine->bulk_ratio);
        made->may_jump |= mine->may_jump;
    }
    made->peclet = largest->number;
    memcpy(made->peclet_at, largest->at, sizeof largest->at);
}

static double extent_of(const mesh *grid)
{
    double extent = 0;
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        for (int axis = 0; axis < 3; axis++)
            extent = MAX(extent, fabs(grid->position[vertex][axis] - grid->position[0][axis]));
    return extent;
}

/* The scales for the steps of finite differences. */
static void measure_state(const builder *job, const space *whole, double typical[MAX_FIELDS][2])
{
    for (int c = 0; c < whole->component_count; c++) {
        const space_component *component = &whole->components[c];
        double *sizes = typical[whole->region->problem->field_of[c]];
        for (count_t i = 0; i < component->nodes->count; i++)
            sizes[STRATA_VALUE] =
                MAX(sizes[STRATA_VALUE], fabs(job->recipe->values[component->first + i]));
        sharing_reduce(&whole->shared, RANKS_MAX, 1, &sizes[STRATA_VALUE]);
        sizes[STRATA_GRADIENT] = sizes[STRATA_VALUE] / job->domain_size;
    }
}

/* The rules outlast the workers, since elements keep them. */
static strata_status prepare_workers(pool *lasting, pool *memory, builder *job)
{
    const space *whole = job->made->of->whole;
    TRY(job->recipe->freezes ? rule_at_middles(memory, &whole->micro_cells, &job->one_point)
                             : rule_of_degree(lasting, &whole->micro_cells, 1, &job->one_point));
    TRY(rule_with_basis(lasting, &whole->micro_cells, space_term_basis(whole), 2 * whole->degree,
                        &job->exact));
    const int max_points = job->exact->sets[0].points;
    TRY(walks_create(memory, whole, max_points, job->recipe->time, &job->walks));
    if (job->recipe->past)
        TRY(cell_loop_create_cubes(memory, whole, &job->past_cubes));
    job->domain_size = extent_of(whole->region->problem->grid);
    tensor blank = {NULL};
    if (job->recipe->values)
        measure_state(job, whole, blank.typical);
    supg *stabilizers = NULL;
    if (supg_belongs_in(job->recipe, whole->region->problem))
        TRY(supg_create(memory, whole->region->problem, walk_capacity(max_points), &stabilizers));
    ALLOCATE(memory, job->workers, parallel_threads());
    for (int thread = 0; thread < parallel_threads(); thread++) {
        worker *mine = &job->workers[thread];
        *mine = (worker){blank, .state = job->made->work->in[thread],
                         .past = job->past_cubes ? job->past_cubes[thread] : NULL,
                         .stabilizer = stabilizers ? &stabilizers[thread] : NULL};
        ALLOCATE(memory, mine->blocks, whole->component_count * whole->component_count);
        TRY(tensor_create(memory, whole->region->problem, walk_capacity(max_points),
                          &mine->pointwise));
    }
    return STRATA_OK;
}

static strata_status make_room_for_means(pool *memory, cell_operator *made)
{
    const entity_t batches = made->of->cells->batch_count;
    for (entity_t index = 0; !made->means && index < batches; index++)
        if (made->varies[index])
            ALLOCATE(memory, made->means, (count_t)batches * LANES);
    return STRATA_OK;
}

strata_status operator_create(pool *memory, const space *of, const cell_loop_work *work,
                              const operator_recipe *recipe, cell_operator **created)
{
    SCRATCH_POOL(scratch);
    const entity_t batches = of->cells->batch_count;
    cell_operator *made;
    ALLOCATE(memory, made, 1);
    *made = (cell_operator){of, of, work};
    ALLOCATE(memory, made->blocks, of->component_count * of->component_count);
    ALLOCATE(memory, made->varies, batches);
    ALLOCATE(memory, made->facets, batches);
    ALLOCATE(memory, made->cut, (count_t)batches * of->micro_cells.points.indices);
    ALLOCATE(memory, made->shapes, (count_t)batches * LANES);
    ALLOCATE(memory, made->first_weight, batches + 1);
    ALLOCATE(memory, made->holds, of->cells->grid->count[of->cells->dimension]);

    builder job = {made, recipe, SIMD_PICK(tensor_kernels_table), SIMD_PICK(shape_kernels_table)};
    TRY(prepare_workers(memory, scratch, &job));
    ALLOCATE(scratch, job.is_found_to_vary, batches);
    TRY(survey(scratch, &job));
    learn(&job);
    const bool needs_stencils = recipe->freezes || (job.workers->stabilizer && of->degree > 1);
    do {
        TRY(storage_lay_out(memory,
                            &(storage_request){needs_stencils ? AS_STENCILS : recipe->storage,
                                               &job.assumed, job.varies_on_facets,
                                               rule_for_cells(&job), job.exact},
                            made));
        TRY(ranks_agree(make_room_for_means(memory, made)));
        TRY(ranks_agree(parallel_run(batches, fill_batch, &job)));
    } while (learn(&job));
    keep_extremes(&job);
    *created = made;
    return STRATA_OK;
}
