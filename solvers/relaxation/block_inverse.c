/* A search from a far end orders each block as Cuthill and McKee do. Narrow blocks are then solved
 * as bands, and all the wide ones by one sparse factorization. The blocks that touch an interface
 * between ranks are gathered for another, which every rank makes alike. So the inverse does not
 * depend on where the mesh was cut. */
#include "solvers/relaxation/block_inverse.h"

#include "core/algebra/gather.h"
#include "core/algebra/vector.h"
#include "solvers/direct/factor.h"
#include "solvers/relaxation/bands.h"

#include <math.h>

/* The entries that the factors may have: for each unknown and component, and in any case. */
enum { MAX_FILL = 120, FEW_ENTRIES = 1000000 };

enum { UNSEEN = -1, SEEN = -2 };

/* Blocks in one sparse factor. */
typedef struct factored_blocks {
    count_t size, count; /* of the factor's rows: all, and those that this rank has */
    column_t *rows;
    count_t *places; /* in the factor; -1 - that for a copy of another rank's unknown */
    double *scale, *b, *x, multiplier;
    factor inverse;
    bool is_gathered;
} factored_blocks;

struct block_inverse {
    bands *narrow;
    factored_blocks wide, shared;
};

typedef struct ordering {
    const sparse *matrix;
    column_t *order, *position; /* the rows block by block, and each row's position in its block */
    band_block *blocks;
    count_t count;
} ordering;

/* Breadth first, through the rows whose position is `open`. The last row is a far end. */
static band_block search(const ordering *self, column_t seed, column_t open, column_t *rows)
{
    const sparse *matrix = self->matrix;
    band_block block = {rows, 1};
    rows[0] = seed;
    self->position[seed] = open == UNSEEN ? SEEN : 0;
    for (column_t i = 0; i < block.size; i++) {
        for (count_t k = matrix->start[rows[i]]; k < matrix->start[rows[i] + 1]; k++)
            if (self->position[matrix->column[k]] == open) {
                self->position[matrix->column[k]] = open == UNSEEN ? SEEN : block.size;
                rows[block.size++] = matrix->column[k];
            }
        block.width = MAX(block.width, block.size - 1 - i);
    }
    return block;
}

static strata_status order_blocks(pool *memory, ordering *self)
{
    const sparse *matrix = self->matrix;
    ALLOCATE(memory, self->order, matrix->rows);
    ALLOCATE(memory, self->position, matrix->rows);
    ALLOCATE(memory, self->blocks, matrix->rows);
    for (count_t i = 0; i < matrix->rows; i++)
        self->position[i] = UNSEEN;
    column_t *rows = self->order;
    for (column_t seed = 0; seed < matrix->rows; seed++) {
        if (self->position[seed] != UNSEEN || matrix->start[seed] == matrix->start[seed + 1])
            continue;
        const column_t size = search(self, seed, UNSEEN, rows).size;
        self->blocks[self->count++] = search(self, rows[size - 1], SEEN, rows);
        rows += size;
    }
    return STRATA_OK;
}

/* A band has its width in each row. Nested dissection fills a plane by the logarithm of its size,
 * and a thicker block as many times more as it has layers. */
static double estimate_entries(const ordering *self)
{
    double entries = 0;
    for (const band_block *block = self->blocks; block < self->blocks + self->count; block++) {
        const double size = block->size, width = block->width;
        if (block->width <= MAX_BAND_WIDTH)
            entries += size * width;
        else
            entries += size * fmin(width, 3 * log2(size) * fmax(width * width / (4 * size), 1));
    }
    return entries;
}

/* Takes out of the list the blocks that have a marked row or, with no marks, the wide ones. */
static strata_status take_blocks(pool *memory, ordering *list, const bool *marks,
                                 factored_blocks *self)
{
    SCRATCH_POOL(scratch);
    bool *is_taken;
    ALLOCATE(scratch, is_taken, list->matrix->rows);
    count_t kept = 0;
    for (const band_block *block = list->blocks; block < list->blocks + list->count; block++) {
        bool takes = !marks && block->width > MAX_BAND_WIDTH;
        for (column_t i = 0; marks && i < block->size; i++)
            takes = takes || marks[block->rows[i]];
        for (column_t i = 0; takes && i < block->size; i++, self->count++)
            is_taken[block->rows[i]] = true;
        if (!takes)
            list->blocks[kept++] = *block;
    }
    list->count = kept;
    ALLOCATE(memory, self->rows, self->count);
    ALLOCATE(memory, self->places, self->count);
    for (column_t row = 0, k = 0; k < self->count; row++)
        if (is_taken[row]) {
            self->places[k] = k;
            self->rows[k++] = row;
        }
    self->size = self->count;
    return STRATA_OK;
}

static strata_status factorize(pool *memory, sparse *matrix, bool is_symmetric,
                               factored_blocks *self)
{
    ALLOCATE(memory, self->scale, self->size);
    ALLOCATE(memory, self->b, self->size);
    ALLOCATE(memory, self->x, self->size);
    for (count_t i = 0; i < self->size; i++) {
        const double diagonal = fabs(sparse_entry(matrix, i, i));
        self->scale[i] = diagonal > 0 ? 1 / sqrt(diagonal) : 0;
    }
    for (count_t i = 0; i < self->size; i++)
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            matrix->value[k] *= self->scale[i] * self->scale[matrix->column[k]];
    return factor_create_single(memory, matrix, is_symmetric ? MATRIX_SYMMETRIC : MATRIX_GENERAL,
                                &self->inverse);
}

static strata_status set_up_wide(pool *memory, const level *system, ordering *list,
                                 factored_blocks *self)
{
    TRY(take_blocks(memory, list, NULL, self));
    if (self->size == 0)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    sparse *matrix;
    TRY(sparse_extract(scratch, list->matrix, self->count, self->rows, self->count, self->rows,
                       &matrix));
    return factorize(memory, matrix, system->is_symmetric, self);
}

/* The owners number the rows, rank after rank. */
static strata_status number_rows(pool *memory, const level *system, factored_blocks *self,
                                 count_t **number)
{
    double *shared;
    ALLOCATE(memory, shared, system->size);
    ALLOCATE(memory, *number, system->size);
    count_t owned = 0;
    for (count_t k = 0; k < self->count; k++)
        owned += sharing_owns(&system->shared, self->rows[k]);
    self->size = ranks_total(owned);
    for (count_t k = 0, next = ranks_total_before(owned); k < self->count; k++)
        if (sharing_owns(&system->shared, self->rows[k]))
            shared[self->rows[k]] = (double)++next;
    sharing_combine(&system->shared, INTERFACE_OWNERS, shared);
    TRY(ranks_agree(STRATA_OK));
    for (count_t i = 0; i < system->size; i++)
        (*number)[i] = (count_t)shared[i] - 1;
    for (count_t k = 0; k < self->count; k++) {
        const count_t at = (*number)[self->rows[k]];
        self->places[k] = sharing_owns(&system->shared, self->rows[k]) ? at : -1 - at;
    }
    return STRATA_OK;
}

static strata_status set_up_shared(pool *memory, const level *system, ordering *list,
                                   factored_blocks *self)
{
    SCRATCH_POOL(scratch);
    bool *is_shared;
    ALLOCATE(scratch, is_shared, system->size);
    for (shared_run at = {0}; sharing_next(&system->shared, &at);)
        for (count_t k = 0; k < at.run.length; k++)
            is_shared[at.run.first + k] = true;
    TRY(take_blocks(memory, list, is_shared, self));
    count_t *number;
    TRY(number_rows(scratch, system, self, &number));
    self->is_gathered = true;
    if (self->size == 0)
        return STRATA_OK;
    sparse *matrix;
    TRY(sparse_gather(scratch, list->matrix, number, self->size, &matrix));
    return ranks_agree(factorize(memory, matrix, system->is_symmetric, self));
}

strata_status block_inverse_create(pool *memory, const level *system, const sparse *blocks,
                                   double multiplier, bool may_decline,
                                   const block_inverse **created)
{
    SCRATCH_POOL(scratch);
    ordering list = {blocks};
    *created = NULL;
    TRY(order_blocks(scratch, &list));
    const double affordable =
        MAX_FILL * (double)(system->fields[0].components * level_whole_size(system));
    if (may_decline && sharing_reduced(&system->shared, RANKS_SUM, estimate_entries(&list)) >
                           fmax(affordable, FEW_ENTRIES))
        return STRATA_OK;
    block_inverse *self;
    ALLOCATE(memory, self, 1);
    self->wide.multiplier = self->shared.multiplier = multiplier;
    if (sharing_is_spread(&system->shared))
        TRY(set_up_shared(memory, system, &list, &self->shared));
    TRY(ranks_agree(set_up_wide(memory, system, &list, &self->wide)));
    *created = self;
    return bands_create(memory, blocks, system->is_symmetric, multiplier, list.position,
                        list.blocks, list.count, &self->narrow);
}

typedef struct movement {
    const factored_blocks *self;
    precision kind;
    void *x;
} movement;

static void collect(void *context, count_t begin, count_t end)
{
    const movement *job = context;
    const factored_blocks *self = job->self;
    for (count_t k = begin; k < end; k++)
        if (self->places[k] >= 0)
            self->b[self->places[k]] =
                self->scale[self->places[k]] * reals_get(job->kind, job->x, self->rows[k]);
}

static void hand_back(void *context, count_t begin, count_t end)
{
    const movement *job = context;
    const factored_blocks *self = job->self;
    for (count_t k = begin; k < end; k++) {
        const count_t at = MAX(self->places[k], -1 - self->places[k]);
        reals_set(job->kind, job->x, self->rows[k],
                  self->multiplier * self->scale[at] * self->x[at]);
    }
}

static void solve_factored(const factored_blocks *self, precision kind, void *x)
{
    if (self->size == 0)
        return;
    if (self->is_gathered)
        vector_fill(self->size, 0, self->b);
    parallel_for(self->count, collect, &(movement){self, kind, x});
    if (self->is_gathered)
        ranks_reduce(RANKS_SUM, self->size, self->b);
    self->inverse.solve(self->inverse.data, self->b, self->x);
    parallel_for(self->count, hand_back, &(movement){self, kind, x});
}

void block_inverse_apply(const block_inverse *self, precision kind, void *x)
{
    solve_factored(&self->shared, kind, x);
    solve_factored(&self->wide, kind, x);
    bands_solve(self->narrow, kind, x);
}
