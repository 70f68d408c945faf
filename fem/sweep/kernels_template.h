/* The text of the sweep's kernels. The including file defines the type `real`, the WIDTH of a
 * register in such numbers, and the name of the table, KERNELS. */

#include "fem/sweep/kernels.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

/* One register, at any address. The lanes of a bundle fill one or more. */
typedef real pack
    __attribute__((vector_size(WIDTH * sizeof(real)), aligned(sizeof(real)), may_alias));

#define PACK_AT(address) (*(pack *)(address))
#define READ_PACK(address) (*(const pack *)(address))

/* Moving between runs and cubes */

/* Swaps the off-diagonal blocks of size `block` throughout a square of numbers. */
#define SWAP_BLOCKS(rows, block, LOW, HIGH)                                                        \
    UNROLLED for (int i = 0; i < WIDTH; i++) if (!(i & (block)))                                   \
    {                                                                                              \
        const pack upper = (rows)[i], lower = (rows)[i + (block)];                                 \
        (rows)[i] = __builtin_shufflevector(upper, lower, LIST LOW);                               \
        (rows)[i + (block)] = __builtin_shufflevector(upper, lower, LIST HIGH);                    \
    }
#define LIST(...) __VA_ARGS__

ALWAYS_INLINE void transpose(pack rows[WIDTH])
{
#if WIDTH == 8
    SWAP_BLOCKS(rows, 1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15))
    SWAP_BLOCKS(rows, 2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15))
    SWAP_BLOCKS(rows, 4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15))
#elif WIDTH == 4
    SWAP_BLOCKS(rows, 1, (0, 4, 2, 6), (1, 5, 3, 7))
    SWAP_BLOCKS(rows, 2, (0, 1, 4, 5), (2, 3, 6, 7))
#else
    SWAP_BLOCKS(rows, 1, (0, 2), (1, 3))
#endif
}

/* A padded run reads a few numbers past its end, which are later nodes of the same vector, and
 * drops them on the spare spot of the cube. */
ALWAYS_INLINE void runs_to_cube(const real *const runs[LANES], int length, const spot_t *spots,
                                real *cube, lookahead *ahead)
{
    if (length < SHORTEST_PADDED_RUN) {
        for (int p = 0; p < length; p++)
            UNROLLED for (int lane = 0; lane < LANES; lane++) cube[spots[p] * LANES + lane] =
                runs[lane][p];
        return;
    }
    for (int p = 0; p < length; p += WIDTH)
        UNROLLED for (int lane = 0; lane < LANES; lane += WIDTH)
        {
            pack square[WIDTH];
            lookahead_step(ahead);
            UNROLLED for (int i = 0; i < WIDTH; i++) square[i] = READ_PACK(runs[lane + i] + p);
            transpose(square);
            UNROLLED for (int i = 0; i < WIDTH; i++)
                PACK_AT(cube + (ptrdiff_t)spots[p + i] * LANES + lane) = square[i];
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
    unsigned owned[LANES];
    for (int lane = 0; lane < LANES; lane++)
        owned[lane] = zeros ? cells->owned[group->cells[lane]] : ~0U;
    for (corner_set corners = 1; corners < all; corners++, met++) {
        const int k = corner_count(corners) - 1, length = nodes->run[k];
        if (length == 0)
            continue;
        const real *runs[LANES], *first = x + nodes->first[k];
        UNROLLED for (int lane = 0; lane < LANES; lane++)
        {
            const real *choices[2] = {zeros, first + (count_t)met->entities[lane] * length};
            runs[lane] = choices[owned[lane] >> corners & 1];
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
static void scatter(const space_component *component, const bundle *group, const void *cube,
                    void *partials, lookahead *ahead)
{
    const numbering *nodes = component->nodes;
    const layout *cells = nodes->cells;
    const bundle_entities *met = schedule_met(cells, cells->plan, group);
    for (corner_set corners = 1; corners < layout_all_corners(cells); corners++, met++) {
        const int k = corner_count(corners) - 1;
        if (nodes->run[k] == 0)
            continue;
        real *first = (real *)partials + component->first_partial + nodes->first_partial[k];
        real *runs[LANES];
        UNROLLED for (int lane = 0; lane < LANES; lane++) runs[lane] =
            first + (count_t)met->slots[lane] * nodes->padded_run[k];
        cube_to_runs(cube, nodes->run_spots[group->order][corners], nodes->run[k], runs, ahead);
    }
}

/* Finishing */

typedef struct finishing {
    real *y;
    const real *x, *rhs, *scale;
    real keep, advance, weight;
    const real *lower, *upper;
} finishing;

ALWAYS_INLINE finishing finishing_of(const sweep_finish *finish)
{
    return (finishing){finish->y,
                       finish->advance != 0 ? finish->x : NULL,
                       finish->rhs,
                       finish->scale,
                       (real)finish->keep,
                       (real)finish->advance,
                       (real)finish->weight,
                       finish->lower,
                       finish->upper};
}

/* A comparison with NaN is false, so NaN stays NaN. */
ALWAYS_INLINE pack clamp_pack(const finishing *with, count_t i, pack value)
{
    if (with->lower) {
        const pack bound = READ_PACK(with->lower + i);
        _Pragma("omp simd") for (int lane = 0; lane < WIDTH; lane++) value[lane] =
            MAX(bound[lane], value[lane]);
    }
    if (with->upper) {
        const pack bound = READ_PACK(with->upper + i);
        _Pragma("omp simd") for (int lane = 0; lane < WIDTH; lane++) value[lane] =
            MIN(bound[lane], value[lane]);
    }
    return value;
}

ALWAYS_INLINE real clamp_one(const finishing *with, count_t i, real value)
{
    value = with->lower ? MAX(with->lower[i], value) : value;
    return with->upper ? MIN(with->upper[i], value) : value;
}

#define DEFINE_FINISH(name, type, clamp)                                                           \
    ALWAYS_INLINE type name(const finishing *with, count_t i, type result)                         \
    {                                                                                              \
        type value = -result;                                                                      \
        if (with->rhs)                                                                             \
            value += *(const type *)(with->rhs + i);                                               \
        value *= with->weight;                                                                     \
        if (with->scale)                                                                           \
            value *= *(const type *)(with->scale + i);                                             \
        if (with->x)                                                                               \
            value += with->advance * *(const type *)(with->x + i);                                 \
        if (with->keep != 0)                                                                       \
            value += with->keep * *(const type *)(with->y + i);                                    \
        return clamp(with, i, value);                                                              \
    }
DEFINE_FINISH(finished_pack, pack, clamp_pack)
DEFINE_FINISH(finished_one, real, clamp_one)

/* A smoother's usual step. Code under this test is compiled without the tests above. */
ALWAYS_INLINE bool is_smoothing(const finishing *with)
{
    return with->rhs && with->scale && with->x && with->keep != 0 && !with->lower && !with->upper;
}

static void finish_inside(const space_component *component, const bundle *group, const void *cube,
                          const sweep_finish *finish, lookahead *ahead)
{
    const numbering *nodes = component->nodes;
    const spot_t *spots = nodes->run_spots[0][layout_all_corners(nodes->cells)];
    const int inside = nodes->run[nodes->cells->dimension], width = group->width;
    const finishing with = finishing_of(finish);
    count_t i = component->first + numbering_bundle_first(nodes, group);
    for (int p = 0; p < inside; p++, i += width) {
        const real *point = (const real *)cube + (ptrdiff_t)spots[p] * LANES;
        if (p % LANES == 0)
            lookahead_step(ahead);
        if (width == LANES)
            UNROLLED for (int lane = 0; lane < LANES; lane += WIDTH) PACK_AT(with.y + i + lane) =
                finished_pack(&with, i + lane, READ_PACK(point + lane));
        else
            for (int lane = 0; lane < width; lane++)
                with.y[i + lane] = finished_one(&with, i + lane, point[lane]);
    }
}

/* The runs of one entity's partial sums. */
typedef struct partial_runs {
    const real *first;
    const int32_t *slots;
    int count, padded;
} partial_runs;

ALWAYS_INLINE pack sum_runs(const partial_runs *runs, int p)
{
    pack total = {0};
    for (int s = 0; s < runs->count; s++)
        total += READ_PACK(runs->first + (ptrdiff_t)runs->slots[s] * runs->padded + p);
    return total;
}

ALWAYS_INLINE void finish_entity(const finishing *with, count_t first, int length,
                                 const partial_runs *runs)
{
    if (length < WIDTH) {
        const pack total = sum_runs(runs, 0);
        for (int p = 0; p < length; p++)
            with->y[first + p] = finished_one(with, first + p, total[p]);
        return;
    }
    /* The last register overlaps the one before, so it is read before that is written. */
    const int last = length - WIDTH;
    const pack tail = finished_pack(with, first + last, sum_runs(runs, last));
    for (int p = 0; p < last; p += WIDTH)
        PACK_AT(with->y + first + p) = finished_pack(with, first + p, sum_runs(runs, p));
    PACK_AT(with->y + first + last) = tail;
}

static void finish_shared(const space_component *component, const shared_list *list,
                          const void *partials, const sweep_finish *finish, lookahead *ahead)
{
    const numbering *nodes = component->nodes;
    const int k = list->dimension, length = nodes->run[k];
    const int32_t *slots = nodes->cells->plan->of[k].slots;
    const count_t begin = component->first + nodes->first[k];
    const label_t *fixed_by =
        component->fixed_by && !list->covers_fixed ? component->fixed_by[k] : NULL;
    const finishing with = finishing_of(finish);
    const bool smooths = is_smoothing(&with);
    partial_runs runs = {(const real *)partials + component->first_partial +
                             nodes->first_partial[k],
                         .padded = nodes->padded_run[k]};
    for (entity_t i = 0; i < list->count; i++) {
        const entity_t entity = list->order[i].entity;
        const count_t first = begin + (count_t)entity * length;
        lookahead_step(ahead);
        runs.slots = slots + list->order[i].first_slot;
        runs.count =
            list->owner_only ? 1 : list->order[i + 1].first_slot - list->order[i].first_slot;
        if (fixed_by && fixed_by[entity] != NO_LABEL)
            runs.count = 0;
        /* Most points are on facets between two cells, for which the sum is unrolled. */
        if (runs.count == 2 && smooths)
            finish_entity(&with, first, length,
                          &(partial_runs){runs.first, runs.slots, 2, runs.padded});
        else
            finish_entity(&with, first, length, &runs);
    }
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

ALWAYS_INLINE pack start_sum(const application *job, int p, int lane)
{
    if (job->adds)
        return READ_PACK(job->out + (ptrdiff_t)job->kind.targets[p] * LANES + lane);
    return (pack){0};
}

/* To `out`, or with a finish to the unknowns. */
ALWAYS_INLINE void deliver(const application *job, const finishing *with, int p, int lane, pack sum)
{
    const count_t i = job->first + (count_t)p * LANES + lane;
    if (!with)
        PACK_AT(job->out + (ptrdiff_t)job->kind.targets[p] * LANES + lane) = sum;
    else if (p < job->kind.points)
        PACK_AT(with->y + i) = finished_pack(with, i, sum);
}

/* The insides of the cells follow each other in a vector, so what a later block will finish is
 * known. */
ALWAYS_INLINE void expect_finish(const finishing *with, count_t first)
{
    enum { DISTANCE = 2048, BLOCK_BYTES = sizeof(real) * 2 * STENCIL_BLOCK * LANES };
    const real *const operands[] = {with->y, with->rhs, with->scale, with->lower, with->upper};
    UNROLLED for (int i = 0; i < LENGTH(operands); i++) if (operands[i])
        UNROLLED for (int line = 0; line < BLOCK_BYTES; line += CACHE_LINE)
            __builtin_prefetch((const char *)(operands[i] + first) + DISTANCE + line, 0, 2);
}

/* `count` points from `first` on, so that each weight is loaded once for all of them. */
ALWAYS_INLINE void apply_block(const application *job, const finishing *with, int first, int count,
                               lookahead *ahead)
{
    const stencil_kind *kind = &job->kind;
    lookahead_step(ahead);
    lookahead_step(ahead);
    if (with)
        expect_finish(with, job->first + (count_t)first * LANES);
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        pack sums[2 * STENCIL_BLOCK];
        const real *centres[2 * STENCIL_BLOCK];
        UNROLLED for (int p = 0; p < count; p++)
        {
            centres[p] = job->in + (ptrdiff_t)kind->sources[first + p] * LANES + lane;
            sums[p] = start_sum(job, first + p, lane);
        }
        for (int e = 0; e < kind->entries; e++) {
            const pack weight = READ_PACK(job->weights + (ptrdiff_t)e * LANES + lane);
            const ptrdiff_t offset = (ptrdiff_t)kind->offsets[e] * LANES;
            UNROLLED for (int p = 0; p < count; p++) sums[p] +=
                weight * READ_PACK(centres[p] + offset);
        }
        UNROLLED for (int p = 0; p < count; p++) deliver(job, with, first + p, lane, sums[p]);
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
            pack sum = start_sum(job, p, lane), other = {0};
            for (int e = 0; e < kind->entries; e++) {
                const pack added =
                    sum + READ_PACK(job->weights + (ptrdiff_t)slots[e] * LANES + lane) *
                              READ_PACK(centre + (ptrdiff_t)kind->offsets[e] * LANES);
                sum = other;
                other = added;
            }
            deliver(job, with, p, lane, sum + other);
        }
    }
}

static void apply(const stencil_pass *pass, lookahead *ahead)
{
    for (int k = 0; k < pass->map->kind_count; k++) {
        application job = {pass->map->kinds[k], pass->weights, pass->in,
                           pass->out,           pass->adds,    pass->first};
        const bool finishes = pass->finish && job.kind.is_inside;
        const finishing with = finishes ? finishing_of(pass->finish) : (finishing){NULL};
        if (pass->slots) {
            apply_stored(&job, finishes ? &with : NULL, pass->slots + job.kind.first_entry, ahead);
            continue;
        }
        job.weights += (ptrdiff_t)job.kind.first_weight * LANES;
        /* NOLINTBEGIN(bugprone-branch-clone): see is_smoothing */
        if (!finishes)
            apply_shared(&job, NULL, ahead);
        else if (is_smoothing(&with))
            apply_shared(&job, &with, ahead);
        else
            apply_shared(&job, &with, ahead);
        /* NOLINTEND(bugprone-branch-clone) */
    }
}

const sweep_kernels SIMD_NAME(KERNELS) = {sizeof(real),  gather, scatter, finish_inside,
                                          finish_shared, apply,  clear};
