#include "core/algebra/gather.h"

#include "core/algebra/vector.h"

typedef struct entry {
    column_t row, column;
    double value;
} entry;

void gathered_collect(const gathered *self, const double *x, double *whole)
{
    const level *spread = self->spread;
    vector_fill(level_whole_size(spread), 0, whole);
    for (owned_range own = {0}; sharing_next_owned(&spread->shared, spread->size, &own);)
        for (count_t i = own.begin; i < own.end; i++)
            whole[self->number[i]] = x[i];
    ranks_reduce(RANKS_SUM, level_whole_size(spread), whole);
}

void gathered_pick(const gathered *self, const double *whole, double *x)
{
    for (count_t i = 0; i < self->spread->size; i++)
        x[i] = whole[self->number[i]];
}

/* Where a field that starts at that unknown starts in the whole level. */
static count_t whole_start(const level *spread, count_t start)
{
    const sharing before = sharing_slice(&spread->shared, 0, start);
    return sharing_whole_size(&before, start);
}

static strata_status list_entries(pool *memory, const sparse *share, const count_t *number,
                                  entry **all, count_t *total)
{
    SCRATCH_POOL(scratch);
    entry *own;
    ALLOCATE(scratch, own, share->start[share->rows]);
    count_t count = 0;
    for (count_t i = 0; i < share->rows; i++)
        for (count_t k = share->start[i]; number[i] >= 0 && k < share->start[i + 1]; k++)
            own[count++] =
                (entry){(column_t)number[i], (column_t)number[share->column[k]], share->value[k]};
    return ranks_gather(memory, own, count, sizeof *own, (void **)all, total);
}

strata_status sparse_gather(pool *memory, const sparse *share, const count_t *number, count_t size,
                            sparse **matrix)
{
    SCRATCH_POOL(scratch);
    entry *all;
    count_t total, *start; /* counted two places up, so that filling puts each start in place */
    column_t *column;
    double *value;
    TRY(list_entries(scratch, share, number, &all, &total));
    ALLOCATE(scratch, start, size + 2);
    ALLOCATE(scratch, column, total);
    ALLOCATE(scratch, value, total);
    for (count_t k = 0; k < total; k++)
        start[all[k].row + 2]++;
    for (count_t i = 0; i < size; i++)
        start[i + 2] += start[i + 1];
    for (count_t k = 0; k < total; k++) {
        const count_t at = start[all[k].row + 1]++;
        column[at] = all[k].column;
        value[at] = all[k].value;
    }
    return sparse_from_rows(memory, size, size, start, column, value, matrix);
}

/* For each unknown of the whole level: -2 if it is fixed, and else its null vector or -1. */
static strata_status gather_kinds(pool *memory, level *spread, const gathered *self, double **kinds)
{
    const bool *is_fixed;
    double *own;
    TRY(level_fixed(spread, &is_fixed));
    ALLOCATE(memory, own, spread->size);
    ALLOCATE(memory, *kinds, level_whole_size(spread));
    for (count_t i = 0; i < spread->size; i++)
        own[i] = is_fixed[i] ? -2 : null_space_part(&spread->constants, i);
    gathered_collect(self, own, *kinds);
    return ranks_agree(STRATA_OK);
}

static strata_status copy_traits(pool *memory, const level *spread, const double *kinds,
                                 level *whole)
{
    whole->is_saddle_point = spread->is_saddle_point;
    whole->field_count = spread->field_count;
    for (int f = 0; f < spread->field_count; f++) {
        const level_field *field = &spread->fields[f];
        const count_t begin = whole_start(spread, field->begin);
        whole->fields[f] = (level_field){
            begin, whole_start(spread, field->begin + field->nodes) - begin, field->components};
    }
    const null_space *given = &spread->constants;
    null_space *constants = &whole->constants;
    *constants = (null_space){given->count, whole_start(spread, given->begin),
                              whole_start(spread, given->end)};
    if (!given->part)
        return STRATA_OK;
    int32_t *part;
    ALLOCATE(memory, part, constants->end - constants->begin);
    ALLOCATE(memory, constants->work, 2 * (count_t)constants->count);
    for (count_t i = constants->begin; i < constants->end; i++)
        part[i - constants->begin] = MAX((int32_t)kinds[i], -1);
    constants->part = part;
    return STRATA_OK;
}

static strata_status gather_motions(pool *memory, const gathered *self)
{
    SCRATCH_POOL(scratch);
    const level *spread = self->spread;
    const null_motions *given = spread->constants.motions;
    null_motions *motions;
    double *padded, *numbers;
    int32_t *part;
    ALLOCATE(scratch, padded, spread->size);
    ALLOCATE(scratch, numbers, self->whole->size);
    ALLOCATE(memory, motions, 1);
    *motions = (null_motions){given->count, .size = whole_start(spread, given->size),
                              .parts = given->parts};
    ALLOCATE(memory, motions->work, (count_t)MAX_NULL_MOTIONS * given->parts);
    for (int k = 0; k < given->count; k++) {
        ALLOCATE(memory, motions->vectors[k], self->whole->size);
        vector_copy(given->size, given->vectors[k], padded);
        gathered_collect(self, padded, motions->vectors[k]);
    }
    self->whole->constants.motions = motions;
    if (!given->part)
        return STRATA_OK;
    for (count_t i = 0; i < given->size; i++)
        padded[i] = given->part[i];
    gathered_collect(self, padded, numbers);
    ALLOCATE(memory, part, motions->size);
    for (count_t i = 0; i < motions->size; i++)
        part[i] = (int32_t)numbers[i];
    motions->part = part;
    return STRATA_OK;
}

strata_status level_gather(pool *memory, level *spread, gathered *created)
{
    SCRATCH_POOL(scratch);
    const sharing *shared = &spread->shared;
    const count_t size = level_whole_size(spread);
    if (size > COLUMN_MAX)
        return REFUSE(NOWHERE, "%lld unknowns are too many for one rank", (long long)size);
    count_t firsts[MAX_INTERFACES], start = 0;
    for (int f = 0; f < shared->count; start += shared->interfaces[f++]->whole_size)
        firsts[f] = start + ranks_total_before(shared->interfaces[f]->owned);
    *created = (gathered){spread};
    TRY(sharing_number(memory, shared, firsts, &created->number));

    sparse *matrix;
    double *kinds;
    bool *is_fixed;
    const sparse *share;
    TRY(level_matrix(spread, &share));
    TRY(sparse_gather(memory, share, created->number, size, &matrix));
    TRY(gather_kinds(scratch, spread, created, &kinds));
    ALLOCATE(memory, is_fixed, size);
    for (count_t i = 0; i < size; i++) {
        is_fixed[i] = kinds[i] == -2;
        if (is_fixed[i]) /* each of its holders has given a 1 */
            matrix->value[matrix->start[i]] = 1;
    }
    TRY(level_from_matrix(memory, matrix, is_fixed, spread->is_symmetric, &created->whole));
    TRY(copy_traits(memory, spread, kinds, created->whole));
    return spread->constants.motions ? gather_motions(memory, created) : STRATA_OK;
}
