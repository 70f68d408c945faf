/* The text of the sweep's kernels. The including file defines the type `real`, the WIDTH of a
 * register in such numbers, the name of the table, KERNELS, and what pack.h asks for. */

#include "fem/sweep/kernels.h"
#include "fem/sweep/pack.h"

/* Moving between runs and cubes */

/* A square of numbers: `count` of each run from point p on. Padding lands on the spare spot. */
ALWAYS_INLINE void square_to_cube(const real *const runs[LANES], int p, int count,
                                  const spot_t *spots, real *cube)
{
    UNROLLED for (int lane = 0; lane < LANES; lane += WIDTH)
    {
        pack square[WIDTH];
        UNROLLED for (int i = 0; i < WIDTH; i++) square[i] = read_part(runs[lane + i] + p, count);
        transpose(square);
        UNROLLED for (int i = 0; i < WIDTH; i++)
            PACK_AT(cube + (ptrdiff_t)spots[p + i] * LANES + lane) = square[i];
    }
}

/* The last square of a long run overlaps the one before. */
ALWAYS_INLINE void runs_to_cube(const real *const runs[LANES], int length, const spot_t *spots,
                                real *cube, lookahead *ahead)
{
    if (length < SHORTEST_PADDED_RUN) {
        for (int p = 0; p < length; p++)
            UNROLLED for (int lane = 0; lane < LANES; lane++) cube[spots[p] * LANES + lane] =
                runs[lane][p];
    } else if (length < WIDTH) {
        lookahead_step(ahead);
        square_to_cube(runs, 0, length, spots, cube);
    } else {
        for (int p = 0; p < length; p += WIDTH) {
            lookahead_step(ahead);
            square_to_cube(runs, MIN(p, length - WIDTH), WIDTH, spots, cube);
        }
    }
}

ALWAYS_INLINE void cube_to_runs(const real *cube, const spot_t *spots, int length,
                                real *const runs[LANES], lookahead *ahead)
{
    if (length < SHORTEST_PADDED_RUN) {
        for (int p = 0; p < length; p++)
            UNROLLED for (int lane = 0; lane < LANES; lane++) runs[lane][p] =
                cube[spots[p] * LANES + lane];
        return;
    }
    for (int p = 0; p < length; p += WIDTH)
        UNROLLED for (int lane = 0; lane < LANES; lane += WIDTH)
        {
            pack square[WIDTH];
            lookahead_step(ahead);
            UNROLLED for (int i = 0; i < WIDTH; i++) square[i] =
                READ_PACK(cube + (ptrdiff_t)spots[p + i] * LANES + lane);
            transpose(square);
            UNROLLED for (int i = 0; i < WIDTH; i++) PACK_AT(runs[lane + i] + p) = square[i];
        }
}

static void gather(const space_component *component, const bundle *group, const void *vector,
                   const void *zeros, void *cube, lookahead *ahead)
{
    const numbering *nodes = component->nodes;
    const layout *cells = nodes->cells;
    const corner_set all = layout_all_corners(cells);
    const real *x = (const real *)vector + component->first;
    const bundle_entities *met = schedule_met(cells, cells->plan, group);
    for (corner_set corners = 1; corners < all; corners++, met++) {
        const int k = corner_count(corners) - 1, length = nodes->run[k];
        if (length == 0)
            continue;
        const real *runs[LANES], *first = x + nodes->first[k];
        UNROLLED for (int lane = 0; lane < LANES; lane++) runs[lane] =
            first + (count_t)met->places[lane] * length;
        if (zeros)
            UNROLLED for (int lane = 0; lane < LANES; lane++)
            {
                const real *choices[2] = {zeros, runs[lane]};
                runs[lane] = choices[cells->owned[group->cells[lane]] >> corners & 1];
            }
        runs_to_cube(runs, length, nodes->run_spots[group->order][corners], cube, ahead);
    }

    const spot_t *spots = nodes->run_spots[0][all];
    const int inside = nodes->run[cells->dimension], width = group->width;
    x += numbering_bundle_first(nodes, group);
    for (int p = 0; p < inside; p++, x += width) {
        real *point = (real *)cube + (ptrdiff_t)spots[p] * LANES;
        if (width == LANES)
            UNROLLED for (int lane = 0; lane < LANES; lane += WIDTH) PACK_AT(point + lane) =
                READ_PACK(x + lane);
        else
            for (int lane = 0; lane < LANES; lane++)
                point[lane] = x[MIN(lane, width - 1)];
    }
}

/* The lanes that repeat a bundle's last cell write that cell's run again, with the same numbers. */
ALWAYS_INLINE void find_partials(const delivery *to, corner_set corners, real *runs[LANES])
{
    const numbering *nodes = to->component->nodes;
    const int k = corner_count(corners) - 1;
    const int32_t *slots =
        schedule_met(nodes->cells, nodes->cells->plan, to->group)[corners - 1].slots;
    real *first = (real *)to->partials + to->component->first_partial + nodes->first_partial[k];
    UNROLLED for (int lane = 0; lane < LANES; lane++) runs[lane] =
        first + (count_t)slots[lane] * nodes->padded_run[k];
}

/* Finishing */

typedef struct finishing {
    real *y;
    const real *x, *rhs, *scale;
    real keep, advance, weight;
    const real *lower, *upper, *stiffness;
} finishing;

ALWAYS_INLINE finishing finishing_of(const sweep_finish *finish)
{
    return (finishing){finish->y,
                       finish->advance != 0 || finish->stiffness ? finish->x : NULL,
                       finish->rhs,
                       finish->scale,
                       (real)finish->keep,
                       (real)finish->advance,
                       (real)finish->weight,
                       finish->lower,
                       finish->upper,
                       finish->stiffness};
}

/* Of `count` unknowns from i on. A comparison with NaN is false, so NaN stays NaN. */
ALWAYS_INLINE pack finished(const finishing *with, count_t i, int count, pack result)
{
    pack value = -result;
    if (with->rhs)
        value += read_part(with->rhs + i, count);
    if (with->stiffness)
        value -= read_part(with->stiffness + i, count) * read_part(with->x + i, count);
    value *= with->weight;
    if (with->scale)
        value *= read_part(with->scale + i, count);
    if (with->x)
        value += with->advance * read_part(with->x + i, count);
    if (with->keep != 0)
        value += with->keep * read_part(with->y + i, count);
    if (with->lower) {
        const pack bound = read_part(with->lower + i, count);
        _Pragma("omp simd") for (int lane = 0; lane < WIDTH; lane++) value[lane] =
            MAX(bound[lane], value[lane]);
    }
    if (with->upper) {
        const pack bound = read_part(with->upper + i, count);
        _Pragma("omp simd") for (int lane = 0; lane < WIDTH; lane++) value[lane] =
            MIN(bound[lane], value[lane]);
    }
    return value;
}

ALWAYS_INLINE void finish_pack(const finishing *with, count_t i, pack result)
{
    PACK_AT(with->y + i) = finished(with, i, WIDTH, result);
}

ALWAYS_INLINE void finish_part(const finishing *with, count_t i, int count, pack result)
{
    write_part(with->y + i, count, finished(with, i, count, result));
}

/* A smoother's usual step. Code under this test is compiled without the tests above. */
ALWAYS_INLINE bool is_smoothing(const finishing *with)
{
    return with->rhs && with->scale && with->x && with->keep != 0 && !with->lower && !with->upper &&
           !with->stiffness;
}

ALWAYS_INLINE count_t first_inside(const delivery *to)
{
    return to->component->first + numbering_bundle_first(to->component->nodes, to->group);
}

static void finish_inside(const delivery *to, const real *cube, lookahead *ahead)
{
    const numbering *nodes = to->component->nodes;
    const spot_t *spots = nodes->run_spots[0][layout_all_corners(nodes->cells)];
    const int inside = nodes->run[nodes->cells->dimension], width = to->group->width;
    const finishing with = finishing_of(to->finish);
    count_t i = first_inside(to);
    for (int p = 0; p < inside; p++, i += width) {
        const real *point = cube + (ptrdiff_t)spots[p] * LANES;
        if (p % LANES == 0)
            lookahead_step(ahead);
        if (width == LANES)
            UNROLLED for (int lane = 0; lane < LANES; lane += WIDTH)
                finish_pack(&with, i + lane, READ_PACK(point + lane));
        else
            for (int lane = 0; lane < width; lane += WIDTH)
                finish_part(&with, i + lane, MIN(WIDTH, width - lane), READ_PACK(point + lane));
    }
}

/* `done` has a bit for each corner set that is delivered already. */
static void deliver_rest(const delivery *to, const real *cube, unsigned done, lookahead *ahead)
{
    const numbering *nodes = to->component->nodes;
    const corner_set all = layout_all_corners(nodes->cells);
    for (corner_set corners = 1; corners < all; corners++) {
        const int length = nodes->run[corner_count(corners) - 1];
        if (length == 0 || done >> corners & 1)
            continue;
        real *runs[LANES];
        find_partials(to, corners, runs);
        cube_to_runs(cube, nodes->run_spots[to->group->order][corners], length, runs, ahead);
    }
    if (!(done >> all & 1))
        finish_inside(to, cube, ahead);
}

static void deliver(const delivery *to, const void *cube, lookahead *ahead)
{
    deliver_rest(to, cube, 0, ahead);
}

/* The runs of one entity's partial sums. */
typedef struct partial_runs {
    const real *first;
    const int32_t *slots;
    int count, padded;
} partial_runs;

/* Writes whole packs. */
ALWAYS_INLINE void sum_runs(const partial_runs *runs, int begin, int end, real *sums)
{
    /* Most points are on facets between two cells. */
    if (runs->count == 2) {
        const real *one = runs->first + (ptrdiff_t)runs->slots[0] * runs->padded;
        const real *other = runs->first + (ptrdiff_t)runs->slots[1] * runs->padded;
        for (int p = begin; p < end; p += WIDTH, sums += WIDTH)
            PACK_AT(sums) = READ_PACK(one + p) + READ_PACK(other + p);
        return;
    }
    for (int p = begin; p < end; p += WIDTH, sums += WIDTH) {
        pack total = {0};
        for (int s = 0; s < runs->count; s++)
            total += READ_PACK(runs->first + (ptrdiff_t)runs->slots[s] * runs->padded + p);
        PACK_AT(sums) = total;
    }
}

ALWAYS_INLINE void finish_range_with(const finishing *with, count_t first, int count,
                                     const real *sums)
{
    int p = 0;
    for (; p + WIDTH <= count; p += WIDTH)
        finish_pack(with, first + p, READ_PACK(sums + p));
    if (p < count)
        finish_part(with, first + p, count - p, READ_PACK(sums + p));
}

static void finish_range(const sweep_finish *finish, count_t first, int count, const real *sums)
{
    const finishing with = finishing_of(finish);
    if (is_smoothing(&with)) /* NOLINT(bugprone-branch-clone): see is_smoothing */
        finish_range_with(&with, first, count, sums);
    else
        finish_range_with(&with, first, count, sums);
}

/* The entities of a list mostly follow each other in the vector. So their sums are collected, and
 * finished together with no regard to where one ends. */
static void finish_shared(const space_component *component, const shared_list *list,
                          const void *partials, const sweep_finish *finish, lookahead *ahead)
{
    enum { PIECE = 512 };
    const numbering *nodes = component->nodes;
    const int k = list->dimension, length = nodes->run[k];
    const int32_t *slots = nodes->cells->plan->of[k].slots;
    const count_t begin = component->first + nodes->first[k];
    const label_t *fixed_at = list->covers_fixed ? NULL : component->fixed_at[k];
    partial_runs runs = {(const real *)partials + component->first_partial +
                             nodes->first_partial[k],
                         .padded = nodes->padded_run[k]};
    real sums[2 * PIECE + WIDTH];
    count_t first = 0;
    int filled = 0;
    for (const finishing_entity *at = list->order; at < list->order + list->count; at++) {
        lookahead_step(ahead);
        runs.slots = slots + at->first_slot;
        runs.count = list->owner_only ? 1 : at[1].first_slot - at->first_slot;
        if (fixed_at && fixed_at[at->place] != NO_LABEL)
            runs.count = 0;
        for (int p = 0; p < length; p += PIECE) {
            const count_t unknown = begin + (count_t)at->place * length + p;
            if (filled > 0 && (unknown != first + filled || filled > PIECE)) {
                finish_range(finish, first, filled, sums);
                filled = 0;
            }
            first = unknown - filled;
            sum_runs(&runs, p, MIN(length, p + PIECE), sums + filled);
            filled += MIN(length - p, PIECE);
        }
    }
    finish_range(finish, first, filled, sums);
}

static void clear(const space_component *component, void *cube)
{
    const numbering *nodes = component->nodes;
    for (corner_set corners = 1; corners <= layout_all_corners(nodes->cells); corners++)
        for (int p = 0; p < nodes->run[corner_count(corners) - 1]; p++)
            UNROLLED for (int lane = 0; lane < LANES; lane += WIDTH)
                PACK_AT((real *)cube + (ptrdiff_t)nodes->run_spots[0][corners][p] * LANES + lane) =
                    (pack){0};
}

/* Stencils */

/* A kind with what it is applied to. */
typedef struct application {
    stencil_kind kind;
    const real *weights, *in;
    real *out;
    bool adds;
    count_t first;
} application;

ALWAYS_INLINE pack start_sum(const application *job, spot_t target, int lane)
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
                                    with->lower, with->upper, with->stiffness};
    UNROLLED for (int i = 0; i < LENGTH(operands); i++) if (operands[i])
        UNROLLED for (int line = 0; line < BLOCK_BYTES; line += CACHE_LINE)
            __builtin_prefetch((const char *)(operands[i] + first) + DISTANCE + line, 0, 2);
}

/* `count` points at once, so that each weight is loaded once for all of them. */
ALWAYS_INLINE void sum_block(const application *job, const spot_t *sources, const spot_t *targets,
                             int count, int lane, pack sums[LANES])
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
    const spot_t *spots = to->component->nodes->run_spots[to->group->order][job->kind.whole];
    real *runs[LANES];
    find_partials(to, job->kind.whole, runs);
    for (int first = 0; first < job->kind.points; first += LANES) {
        spot_t block[LANES]; /* the padding has no neighbours, so the first point stands in */
        _Pragma("omp simd") for (int p = 0; p < LANES; p++)
        {
            const spot_t spot = spots[first + p], other = spots[0];
            block[p] = first + p < job->kind.points ? spot : other;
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

/* The slower kernel: each point has weights of its own. Two sums halve the chain of additions. */
ALWAYS_INLINE void apply_stored(const application *job, const finishing *with, const int32_t *slots,
                                lookahead *ahead)
{
    const stencil_kind *kind = &job->kind;
    for (int p = 0; p < kind->points; p++, slots += kind->entries) {
        if (p % 2 == 0)
            lookahead_step(ahead);
        for (int lane = 0; lane < LANES; lane += WIDTH) {
            const real *centre = job->in + (ptrdiff_t)kind->sources[p] * LANES + lane;
            pack sum = start_sum(job, kind->targets[p], lane), other = {0};
            for (int e = 0; e < kind->entries; e++) {
                const pack added =
                    sum + READ_PACK(job->weights + (ptrdiff_t)slots[e] * LANES + lane) *
                              READ_PACK(centre + (ptrdiff_t)kind->offsets[e] * LANES);
                sum = other;
                other = added;
            }
            put(job, with, p, lane, sum + other);
        }
    }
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
            apply_stored(&job, finishes ? &with : NULL, pass->slots + job.kind.first_entry, ahead);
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

const sweep_kernels SIMD_NAME(KERNELS) = {sizeof(real),  gather, deliver,
                                          finish_shared, apply,  clear};
