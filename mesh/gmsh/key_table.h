/* A hash table from 64-bit keys to indices. */
#ifndef MESH_GMSH_KEY_TABLE_H
#define MESH_GMSH_KEY_TABLE_H

#include "mesh/topology.h"

/* One that is all zeros is empty and ready. */
typedef struct key_table {
    struct key_slot *slots;
    count_t capacity, used;
} key_table;

/* Makes room for `more` keys. */
strata_status key_table_reserve(pool *memory, key_table *table, count_t more);

/* The key's index, or NO_ENTITY. */
entity_t key_table_find(const key_table *table, uint64_t key);

/* The key's index, which becomes `index` if it had none. There must be room. */
entity_t key_table_enter(key_table *table, uint64_t key, entity_t index);

/* A one-to-one scrambling of bits, also for folding several numbers into a key. */
static inline uint64_t key_scramble(uint64_t bits)
{
    bits *= 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 32) * 0xbf58476d1ce4e5b9U;
    return bits ^ bits >> 32;
}

/* The key of a Gmsh entity or group. */
static inline uint64_t key_of_tag(int dimension, int tag)
{
    return (uint64_t)dimension << 32 | (uint32_t)tag;
}

#endif
