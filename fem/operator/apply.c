/* What a sweep gives of an operator: its action, its diagonal and its row sums. */
#include "fem/operator/operator.h"

#include <math.h>

strata_status operator_select(pool *memory, const cell_operator *form, const space *rows,
                              const space *columns, cell_operator **block)
{
    cell_operator *made;
    ALLOCATE(memory, made, 1);
    *made = *form;
    made->of = rows;
    made->from = columns;
    made->block_count = 0;
    ALLOCATE(memory, made->blocks, form->block_count);
    for (int b = 0; b < form->block_count; b++) {
        operator_block part = form->blocks[b];
        part.test -= rows->first_selected;
        part.trial -= columns->first_selected;
        if (part.test >= 0 && part.test < rows->component_count && part.trial >= 0 &&
            part.trial < columns->component_count)
            made->blocks[made->block_count++] = part;
    }
    *block = made;
    return STRATA_OK;
}

typedef struct application {
    const cell_operator *form;
    sweep_finish finish;
} application;

static strata_status apply_bundle(void *context, entity_t index, const void *in, void *out,
                                  int thread)
{
    const application *job = context;
    const cell_operator *form = job->form;
    const sweep_work *work = form->work;
    const bundle *group = &form->of->cells->bundles[index];
    const bool varies = form->varies[index];
    if (index + 1 < form->of->cells->bundle_count && !form->varies[index + 1])
        lookahead_add(&work->ahead[thread],
                      (const char *)form->weights +
                          form->first_weight[index + 1] * LANES * work->kernels->real_size,
                      (size_t)(form->first_weight[index + 2] - form->first_weight[index + 1]) *
                          LANES * work->kernels->real_size);
    unsigned written = 0;
    for (int b = 0; b < form->block_count; b++) {
        const operator_block *block = &form->blocks[b];
        const delivery to = {&form->of->components[block->test], group, work->partials,
                             &job->finish};
        const count_t first = form->first_weight[index] + block->first_weight[varies];
        const bool is_last = b + 1 == form->block_count || block[1].test != block->test;
        const stencil_pass pass = {
            block->pruned && !varies ? block->pruned : &block->couplings->map,
            varies ? block->slots->of_entry : NULL,
            (const char *)form->weights + first * LANES * work->kernels->real_size,
            (const char *)in + sweep_cube_offset(work, form->from, block->trial),
            (char *)out + sweep_cube_offset(work, form->of, block->test),
            written >> block->test & 1,
            is_last ? &to : NULL};
        work->kernels->apply(&pass, &work->ahead[thread]);
        written |= 1U << block->test;
    }
    for (int c = 0; c < form->of->component_count; c++)
        if (!(written >> c & 1))
            work->kernels->clear(&form->of->components[c],
                                 (char *)out + sweep_cube_offset(work, form->of, c));
    return STRATA_OK;
}

void operator_apply(const cell_operator *form, const void *x, sweep_finish finish,
                    bool covers_fixed)
{
    unsigned written = 0;
    for (int b = 0; b < form->block_count; b++)
        written |= 1U << form->blocks[b].test;
    sweep_run(&(sweep){form->work, form->from, form->of, x, apply_bundle,
                       &(application){form, finish}, finish, .covers_fixed = covers_fixed,
                       .delivered_by_body = written});
}

typedef struct row_reduction {
    const cell_operator *form;
    bool is_diagonal; /* else the sum of absolute values */
} row_reduction;

static void reduce_row(const row_reduction *job, entity_t index, const operator_block *block,
                       const stencil_kind *kind, spot_t spot, lanes *result)
{
    if (job->is_diagonal) {
        *result = *operator_weight(job->form, index, block, spot, pattern_find_entry(kind, 0));
        return;
    }
    *result = (lanes){0};
    for (int e = 0; e < kind->entries; e++) {
        const double *weight = (const double *)operator_weight(job->form, index, block, spot, e);
        for (int lane = 0; lane < LANES; lane++)
            ((double *)result)[lane] += fabs(weight[lane]);
    }
}

static strata_status reduce_bundle(void *context, entity_t index, const void *in, void *out,
                                   int thread)
{
    (void)in, (void)thread;
    const row_reduction *job = context;
    const cell_operator *form = job->form;
    sweep_clear(form->of, out);
    for (const operator_block *block = form->blocks; block < form->blocks + form->block_count;
         block++) {
        if (job->is_diagonal && block->test != block->trial)
            continue;
        lanes *cube = (lanes *)out + block->test * form->of->cube_spots;
        const stencil *map = &block->couplings->map;
        for (const stencil_kind *kind = map->kinds; kind < map->kinds + map->kind_count; kind++) {
            lanes value = {0};
            for (int p = 0; p < kind->points; p++) {
                if (p == 0 || form->varies[index])
                    reduce_row(job, index, block, kind, kind->targets[p], &value);
                cube[kind->targets[p]] += value;
            }
        }
    }
    return STRATA_OK;
}

static void reduce_rows(row_reduction job, double *result)
{
    sweep_run(&(sweep){job.form->work, NULL, job.form->of, NULL, reduce_bundle, &job,
                       sweep_store_in(result)});
}

void operator_diagonal(const cell_operator *form, double *diagonal)
{
    reduce_rows((row_reduction){form, true}, diagonal);
}

void operator_absolute_row_sums(const cell_operator *form, double *sums)
{
    reduce_rows((row_reduction){form, false}, sums);
}
