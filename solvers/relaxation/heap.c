#include "solvers/relaxation/heap.h"

#include <assert.h>

strata_status heap_create(pool *memory, count_t size, heap *created)
{
    created->count = 0;
    ALLOCATE(memory, created->items, size);
    ALLOCATE(memory, created->place, size);
    return STRATA_OK;
}

static bool precedes(heap_item one, heap_item other)
{
    return one.key < other.key || (one.key == other.key && one.unknown < other.unknown);
}

static void seat(heap *self, count_t at, heap_item item)
{
    self->items[at] = item;
    self->place[item.unknown] = (column_t)(at + 1);
}

/* Moves a vacant place up or down until the item fits there. */
static void settle(heap *self, count_t at, heap_item item)
{
    for (; at > 0 && precedes(item, self->items[(at - 1) / 2]); at = (at - 1) / 2)
        seat(self, at, self->items[(at - 1) / 2]);
    for (count_t child = 2 * at + 1; child < self->count; at = child, child = 2 * at + 1) {
        child += child + 1 < self->count && precedes(self->items[child + 1], self->items[child]);
        if (!precedes(self->items[child], item))
            break;
        seat(self, at, self->items[child]);
    }
    seat(self, at, item);
}

void heap_put(heap *self, column_t unknown, float key)
{
    const count_t at = self->place[unknown] ? self->place[unknown] - 1 : self->count++;
    settle(self, at, (heap_item){key, unknown});
}

column_t heap_take(heap *self)
{
    assert(self->count > 0);
    const column_t first = self->items[0].unknown;
    self->place[first] = 0;
    if (--self->count > 0)
        settle(self, 0, self->items[self->count]);
    return first;
}
