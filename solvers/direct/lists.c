/* Both ways of turning lists round are counting sorts. */
#include "solvers/direct/lists.h"

#include <assert.h>

strata_status lists_create(pool *memory, count_t most_lists, count_t most_items, lists *created)
{
    created->count = 0;
    ALLOCATE(memory, created->start, most_lists + 2);
    ALLOCATE(memory, created->item, most_items);
    return STRATA_OK;
}

/* Leaves the beginning of list i in start[i + 1], which moves to its end as the list is filled. */
static strata_status make_room(pool *memory, count_t size, const column_t *key, count_t keys,
                               lists *sorted)
{
    TRY(lists_create(memory, keys, size, sorted));
    sorted->count = keys;
    for (count_t i = 0; i < size; i++) {
        assert(key[i] >= 0 && key[i] < keys);
        sorted->start[key[i] + 2]++;
    }
    for (count_t k = 0; k < keys; k++)
        sorted->start[k + 2] += sorted->start[k + 1];
    return STRATA_OK;
}

strata_status lists_transpose(pool *memory, const lists *given, count_t items, lists *transposed)
{
    TRY(make_room(memory, given->start[given->count], given->item, items, transposed));
    for (column_t i = 0; i < given->count; i++)
        for (count_t k = given->start[i]; k < given->start[i + 1]; k++)
            transposed->item[transposed->start[given->item[k] + 1]++] = i;
    return STRATA_OK;
}

strata_status lists_by_key(pool *memory, count_t size, const column_t *key, count_t keys,
                           lists *sorted)
{
    TRY(make_room(memory, size, key, keys, sorted));
    for (column_t i = 0; i < size; i++)
        sorted->item[sorted->start[key[i] + 1]++] = i;
    return STRATA_OK;
}

strata_status indices_create(pool *memory, count_t size, column_t **created)
{
    ALLOCATE(memory, *created, size);
    for (count_t i = 0; i < size; i++)
        (*created)[i] = -1;
    return STRATA_OK;
}
