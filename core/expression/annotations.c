/* Open addressing with linear probing, at most half full. */
#include "core/expression/graph.h"

enum { FIRST_CAPACITY = 64 };

typedef struct annotation_slot {
    const expression *of;
    int tag;
    annotation value;
} annotation_slot;

static annotation_slot *slot_for(const annotations *table, const expression *of, int tag)
{
    const uint64_t key = ((uint64_t)of->serial << 7) + (uint64_t)tag;
    for (uint64_t at = key * 0x9e3779b97f4a7c15U >> 32;; at++) {
        annotation_slot *slot = &table->slots[at & (uint64_t)(table->capacity - 1)];
        if (!slot->of || (slot->of == of && slot->tag == tag))
            return slot;
    }
}

const annotation *annotations_find(const annotations *table, const expression *of, int tag)
{
    const annotation_slot *slot = table->slots ? slot_for(table, of, tag) : NULL;
    return slot && slot->of ? &slot->value : NULL;
}

strata_status annotations_add(pool *memory, annotations *table, const expression *of, int tag,
                              annotation value)
{
    if (!table->slots || 2 * table->count >= table->capacity) {
        annotations larger = {NULL, table->count, MAX(FIRST_CAPACITY, 2 * table->capacity)};
        ALLOCATE(memory, larger.slots, larger.capacity);
        for (count_t i = 0; table->slots && i < table->capacity; i++)
            if (table->slots[i].of)
                *slot_for(&larger, table->slots[i].of, table->slots[i].tag) = table->slots[i];
        pool_free(memory, table->slots);
        *table = larger;
    }
    *slot_for(table, of, tag) = (annotation_slot){of, tag, value};
    table->count++;
    return STRATA_OK;
}
