/* Applying stencils to the cubes of a cell batch. */
#ifndef FEM_CELL_LOOP_KERNELS_APPLY_H
#define FEM_CELL_LOOP_KERNELS_APPLY_H

#include "fem/cell_loop/kernels/finish.h"

/* A kind with what it is applied to. */
typedef struct application {
    stencil_kind kind;
    const real *weights, *in;
    real *out;
    bool adds;
    count_t first;
} application;

ALWAYS_INLINE pack start_sum(const application *job, lattice_index_t target, int lane)
{
    return job->adds ? READ_PACK(job->out + (ptrdiff_t)target * LANES + lane) : (pack){0};
}

/* To `out`, or with a finish to the unknowns. */
ALWAYS_INLINE void put(const application *job, const finishing *with, int p, int lane, pack sum)
{
    const count_t i = job->first + (count_t)p * LANES + lane;
    if (!with)
        PACK_AT(job->out + (ptrdiff_t)job->kind.targets[p] * LANES + lane) = sum;
    else if (p < job->kind.points)
        finish_pack(with, i, sum);
}

/* The insides of the cells follow each other in a vector, so what a later block will finish is
 * known. */
ALWAYS_INLINE void expect_finish(const finishing *with, count_t first)
{
    enum { DISTANCE = 2048, BLOCK_BYTES = sizeof(real) * 2 * STENCIL_BLOCK * LANES };
    const real *const operands[] = {with->y,     with->rhs,   with->scale,
                                    with->lower, with->upper, with->shift};
    UNROLLED for (int i = 0; i < LENGTH(operands); i++) if (operands[i])
        UNROLLED for (int line = 0; line < BLOCK_BYTES; line += CACHE_LINE)
            __builtin_prefetch((const char *)(operands[i] + first) + DISTANCE + line, 0, 2);
}

/* `count` points at once, so that each weight is loaded once for all of them. */
ALWAYS_INLINE void sum_block(const application *job, const lattice_index_t *sources,
                             const lattice_index_t *targets, int count, int lane, pack sums[LANES])
{
    const real *centres[LANES];
    UNROLLED for (int p = 0; p < count; p++)
    {
        centres[p] = job->in + (ptrdiff_t)sources[p] * LANES + lane;
        sums[p] = start_sum(job, targets[p], lane);
    }
    for (int e = 0; e < job->kind.entries; e++) {
        const pack weight = READ_PACK(job->weights + (ptrdiff_t)e * LANES + lane);
        const ptrdiff_t offset = (ptrdiff_t)job->kind.offsets[e] * LANES;
        UNROLLED for (int p = 0; p < count; p++) sums[p] += weight * READ_PACK(centres[p] + offset);
    }
}

ALWAYS_INLINE void apply_block(const application *job, const finishing *with, int first, int count,
                               lookahead *ahead)
{
    lookahead_step(ahead);
    lookahead_step(ahead);
    if (with)
        expect_finish(with, job->first + (count_t)first * LANES);
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        pack sums[LANES];
        sum_block(job, job->kind.sources + first, job->kind.targets + first, count, lane, sums);
        UNROLLED for (int p = 0; p < count; p++) put(job, with, first + p, lane, sums[p]);
    }
}

/* The sums of a block are squares of numbers, which go from the registers to the runs. */
ALWAYS_INLINE void apply_to_runs(const application *job, const delivery *to, lookahead *ahead)
{
    const lattice_index_t *indices =
        to->component->nodes->run_indices[to->group->order][job->kind.whole];
    real *runs[LANES];
    find_partials(to, job->kind.whole, runs);
    for (int first = 0; first < job->kind.points; first += LANES) {
        lattice_index_t
            block[LANES]; /* the padding has no neighbours, so the first point stands in */
        _Pragma("omp simd") for (int p = 0; p < LANES; p++)
        {
            const lattice_index_t lattice_index = indices[first + p], other = indices[0];
            block[p] = first + p < job->kind.points ? lattice_index : other;
        }
        lookahead_step(ahead);
        lookahead_step(ahead);
        for (int lane = 0; lane < LANES; lane += WIDTH) {
            pack sums[LANES];
            sum_block(job, block, block, LANES, lane, sums);
            UNROLLED for (int p = 0; p < LANES; p += WIDTH)
            {
                transpose(sums + p);
                UNROLLED for (int i = 0; i < WIDTH; i++) PACK_AT(runs[lane + i] + first + p) =
                    sums[p + i];
            }
        }
    }
}

ALWAYS_INLINE void apply_shared(const application *job, const finishing *with, lookahead *ahead)
{
    int p = 0;
    for (; p + STENCIL_BLOCK < job->kind.points; p += 2 * STENCIL_BLOCK)
        apply_block(job, with, p, 2 * STENCIL_BLOCK, ahead);
    if (p < job->kind.points)
        apply_block(job, with, p, STENCIL_BLOCK, ahead);
}

/* `count` points with weights of their own. Slots are numbered as they are first needed, so the
 * weights that later points bring in follow that of the last entry. */
ALWAYS_INLINE void apply_stored_block(const application *job, const finishing *with,
                                      const int32_t *slots, int first, int count)
{
    enum { DISTANCE = 4096 };
    const int entries = job->kind.entries;
    slots += (ptrdiff_t)first * entries;
    const char *coming =
        (const char *)(job->weights + (ptrdiff_t)slots[entries - 1] * LANES) + DISTANCE;
    const char *end =
        (const char *)(job->weights + (ptrdiff_t)slots[count * entries - 1] * LANES) + DISTANCE;
    for (end += (end - coming) / MAX(count - 1, 1); coming < end; coming += CACHE_LINE)
        __builtin_prefetch(coming, 0, 2);
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        const real *centres[STENCIL_BLOCK], *weights = job->weights + lane;
        pack sums[STENCIL_BLOCK];
        UNROLLED for (int p = 0; p < count; p++)
        {
            centres[p] = job->in + (ptrdiff_t)job->kind.sources[first + p] * LANES + lane;
            sums[p] = start_sum(job, job->kind.targets[first + p], lane);
        }
        for (int e = 0; e < entries; e++) {
            const ptrdiff_t offset = (ptrdiff_t)job->kind.offsets[e] * LANES;
            UNROLLED for (int p = 0; p < count; p++) sums[p] +=
                READ_PACK(weights + (ptrdiff_t)slots[p * entries + e] * LANES) *
                READ_PACK(centres[p] + offset);
        }
        UNROLLED for (int p = 0; p < count; p++) put(job, with, first + p, lane, sums[p]);
    }
}

/* The slower kernel: each point has weights of its own. */
ALWAYS_INLINE void apply_stored(const application *job, const finishing *with, const int32_t *slots,
                                lookahead *ahead)
{
    int p = 0;
    for (; p + STENCIL_BLOCK <= job->kind.points; p += STENCIL_BLOCK) {
        lookahead_step(ahead);
        lookahead_step(ahead);
        if (with && p % (2 * STENCIL_BLOCK) == 0)
            expect_finish(with, job->first + (count_t)p * LANES);
        apply_stored_block(job, with, slots, p, STENCIL_BLOCK);
    }
    for (; p < job->kind.points; p++)
        apply_stored_block(job, with, slots, p, 1);
}

static void apply(const stencil_pass *pass, lookahead *ahead)
{
    const delivery *to = pass->to;
    const corner_set all = to ? layout_all_corners(to->component->nodes->cells) : 0;
    unsigned done = 0;
    for (int k = 0; k < pass->map->kind_count; k++) {
        application job = {pass->map->kinds[k], pass->weights, pass->in, pass->out, pass->adds};
        const corner_set whole = to ? job.kind.whole : 0;
        const bool finishes = whole && whole == all && to->group->width == LANES;
        const bool scatters =
            whole && whole != all && !pass->slots && job.kind.points >= SHORTEST_PADDED_RUN;
        const finishing with = finishes ? finishing_of(to->finish) : (finishing){NULL};
        job.first = finishes ? first_inside(to) : 0;
        done |= (unsigned)(finishes || scatters) << whole;
        if (pass->slots) {
            const int32_t *slots = pass->slots + job.kind.first_entry;
            if (finishes && is_smoothing(&with))
                apply_stored(&job, &with, slots, ahead);
            else
                apply_stored(&job, finishes ? &with : NULL, slots, ahead);
            continue;
        }
        job.weights += (ptrdiff_t)job.kind.first_weight * LANES;
        /* NOLINTBEGIN(bugprone-branch-clone): see is_smoothing */
        if (scatters)
            apply_to_runs(&job, to, ahead);
        else if (!finishes)
            apply_shared(&job, NULL, ahead);
        else if (is_smoothing(&with))
            apply_shared(&job, &with, ahead);
        else
            apply_shared(&job, &with, ahead);
        /* NOLINTEND(bugprone-branch-clone) */
    }
    if (to)
        deliver_rest(to, pass->out, done, ahead);
}

static void reduce(const stencil_pass *pass, bool is_diagonal)
{
    const real *weights = pass->weights;
    for (const stencil_kind *kind = pass->map->kinds;
         kind < pass->map->kinds + pass->map->kind_count; kind++)
        for (int lane = 0; lane < LANES; lane += WIDTH) {
            pack value = {0};
            for (int p = 0; p < kind->points; p++) {
                value = pass->slots ? (pack){0} : value;
                for (int e = 0; (p == 0 || pass->slots) && e < kind->entries; e++) {
                    const ptrdiff_t w = pass->slots
                                            ? pass->slots[kind->first_entry + p * kind->entries + e]
                                            : kind->first_weight + e;
                    if (!is_diagonal)
                        value += magnitude(READ_PACK(weights + w * LANES + lane));
                    else if (kind->offsets[e] == 0)
                        value = READ_PACK(weights + w * LANES + lane);
                }
                PACK_AT((real *)pass->out + (ptrdiff_t)kind->targets[p] * LANES + lane) += value;
            }
        }
}

#endif
