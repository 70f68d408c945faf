/* Memory pools. An object lives in the pool that its creator was given and goes when that pool is
 * released, so a function that fails half way simply returns. A pool is for one thread at a time.
 */
#ifndef CORE_BASE_POOL_H
#define CORE_BASE_POOL_H

#include "core/base/status.h"

/* A pool that is all zeros is empty and ready. */
typedef struct pool {
    struct pool_block *newest;
} pool;

/* Frees everything in the pool, newest first, and leaves it empty and ready. */
void pool_release(pool *memory);

/* Declares a pool that is released when the enclosing block ends. */
#define SCRATCH_POOL(name)                                                                         \
    pool name##_storage __attribute__((cleanup(pool_release))) = {NULL};                           \
    pool *const name = &name##_storage /* NOLINT(bugprone-macro-parentheses) */

/* Zeroed memory on a 64-byte boundary, or NULL with the message set. Large blocks ask for huge
 * pages, and take no memory until they are written. */
void *pool_allocate(pool *memory, count_t count, size_t size);

/* Points `pointer` at `count` zeroed items, or returns from the calling function. */
#define ALLOCATE(memory, pointer, count)                                                           \
    do {                                                                                           \
        (pointer) = pool_allocate(memory, count, sizeof *(pointer));                               \
        if (!(pointer))                                                                            \
            return STRATA_SYSTEM_ERROR;                                                            \
    } while (0)

/* Frees one block early. Accepts NULL. */
void pool_free(pool *memory, void *block);

/* A block with room for `needed` items that starts with the `*capacity` items of `block`, which may
 * be NULL. Grows geometrically and updates the capacity. NULL on failure, with the block intact. */
void *pool_grow(pool *memory, void *block, count_t *capacity, count_t needed, size_t size);

#define RESERVE(memory, pointer, capacity, needed)                                                 \
    do {                                                                                           \
        void *const grown = pool_grow(memory, pointer, &(capacity), needed, sizeof *(pointer));    \
        if (!grown)                                                                                \
            return STRATA_SYSTEM_ERROR;                                                            \
        (pointer) = grown;                                                                         \
    } while (0)

/* Has `cleanup(data)` called on release: for files and other libraries' objects. If that cannot be
 * arranged, it is called at once. */
strata_status pool_defer(pool *memory, void (*cleanup)(void *data), void *data);

/* A pool that can be released on its own, and at the latest goes with its parent. */
strata_status pool_create(pool *parent, pool **child);

/* For tests: after `count` more allocations, in any pool, the next one fails. Negative: none. */
void pool_fail_after(count_t count);

#endif
