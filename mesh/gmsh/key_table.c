/* Open addressing with linear probing, at most two thirds full. */
#include "mesh/gmsh/key_table.h"

typedef struct key_slot {
    uint64_t key;
    entity_t index;
    bool is_used;
} key_slot;

static key_slot *slot_of(const key_table *table, uint64_t key)
{
    const uint64_t mask = (uint64_t)table->capacity - 1;
    uint64_t at = key_scramble(key) & mask;
    while (table->slots[at].is_used && table->slots[at].key != key)
        at = (at + 1) & mask;
    return &table->slots[at];
}

strata_status key_table_reserve(pool *memory, key_table *table, count_t more)
{
    key_table larger = {NULL, MAX(table->capacity, 16), table->used};
    while (3 * (table->used + more) > 2 * larger.capacity)
        larger.capacity *= 2;
    if (larger.capacity == table->capacity)
        return STRATA_OK;
    ALLOCATE(memory, larger.slots, larger.capacity);
    for (count_t i = 0; i < table->capacity; i++)
        if (table->slots[i].is_used)
            *slot_of(&larger, table->slots[i].key) = table->slots[i];
    pool_free(memory, table->slots);
    *table = larger;
    return STRATA_OK;
}

entity_t key_table_find(const key_table *table, uint64_t key)
{
    const key_slot *slot = table->slots ? slot_of(table, key) : NULL;
    return slot && slot->is_used ? slot->index : NO_ENTITY;
}

entity_t key_table_enter(key_table *table, uint64_t key, entity_t index)
{
    key_slot *slot = slot_of(table, key);
    if (!slot->is_used) {
        *slot = (key_slot){key, index, true};
        table->used++;
    }
    return slot->index;
}
