/* Small subtrees are independent, and each is one task. Above them the tree has too few branches
 * for the threads, so there each panel is a task, and the panels of a branch form a pipeline: one
 * starts on what its earlier descendants give it while its child is still at work (Demmel, Gilbert
 * and Li, SIAM J. Matrix Anal. Appl. 20, 1999). */
#include "solvers/direct/panels.h"

#include <assert.h>

/* In entries of L, but for the first. */
enum { SUBTREES = 128, SMALLEST_SHARE = 20000, FEWEST_FOR_THREADS = 400000, HANDOVER = 4000 };

static strata_status cut_supernodes(pool *memory, const supernodes *pattern, panels *self)
{
    ALLOCATE(memory, self->panel, pattern->count + pattern->size / PANEL_WIDTH);
    ALLOCATE(memory, self->owner, pattern->size);
    for (count_t s = 0; s < pattern->count; s++) {
        const column_t *row = pattern->rows.item + pattern->rows.start[s];
        column_t height = (column_t)lists_length(&pattern->rows, s);
        for (column_t first = pattern->first[s]; first < pattern->first[s + 1];) {
            const column_t width = MIN(PANEL_WIDTH, pattern->first[s + 1] - first);
            row += width;
            height -= width;
            self->panel[self->count] = (panel){first, width, height, -1, row};
            for (column_t k = 0; k < width; k++)
                self->owner[first++] = (column_t)self->count;
            self->count++;
        }
    }
    return STRATA_OK;
}

static void add_task(panels *self, column_t begin, column_t end)
{
    for (column_t p = begin; p < end; p++)
        self->panel[p].task = (column_t)self->task_count;
    self->task[self->task_count++] = (task){begin, end};
}

/* Takes the largest subtrees with at most `share` entries. Small whole trees share a task. */
static strata_status add_subtrees(const supernodes *pattern, double share, panels *self)
{
    SCRATCH_POOL(scratch);
    double *entries, gathered = 0; /* of each subtree; of the trees that wait for a task */
    ALLOCATE(scratch, entries, pattern->count);
    for (count_t s = 0; s < pattern->count; s++) {
        entries[s] += supernodes_cost(pattern, s, s + 1).entries;
        if (pattern->parent[s] >= 0)
            entries[pattern->parent[s]] += entries[s];
    }
    column_t begin = 0;
    for (count_t s = 0; s < pattern->count; s++) {
        const column_t parent = pattern->parent[s];
        const column_t end = self->owner[pattern->first[s + 1] - 1] + 1;
        if (entries[s] <= share && parent >= 0 && entries[parent] <= share)
            continue;
        if (entries[s] > share) {
            gathered = 0;
        } else if (parent < 0 && gathered > 0 && gathered + entries[s] <= share) {
            add_task(self, self->task[--self->task_count].begin, end);
            gathered += entries[s];
        } else {
            add_task(self, begin, end);
            gathered = parent < 0 ? entries[s] : 0;
        }
        begin = end;
    }
    return STRATA_OK;
}

/* The remaining panels, the farthest from a root first, so that the branches take turns. */
static strata_status add_upper_panels(panels *self)
{
    SCRATCH_POOL(scratch);
    column_t *depth;
    lists by_depth;
    ALLOCATE(scratch, depth, self->count);
    for (count_t p = self->count - 1; p >= 0; p--)
        if (self->panel[p].height > 0)
            depth[p] = depth[self->owner[self->panel[p].row[0]]] + 1;
    TRY(lists_by_key(scratch, self->count, depth, self->count, &by_depth));
    for (count_t k = self->count - 1; k >= 0; k--)
        if (self->panel[by_depth.item[k]].task < 0)
            add_task(self, by_depth.item[k], by_depth.item[k] + 1);
    return STRATA_OK;
}

strata_status panels_create(pool *memory, const supernodes *pattern, panels *created)
{
    const double entries = supernodes_cost(pattern, 0, pattern->count).entries;
    const double share =
        entries < FEWEST_FOR_THREADS ? entries : MAX(SMALLEST_SHARE, entries / SUBTREES);
    *created = (panels){.size = pattern->size, .order = pattern->order};
    TRY(cut_supernodes(memory, pattern, created));
    ALLOCATE(memory, created->task, created->count);
    TRY(add_subtrees(pattern, share, created));
    TRY(add_upper_panels(created));
    /* A narrow band is one long branch of tiny tasks, which threads would only hand to and fro. */
    created->is_threaded =
        created->task_count > 1 && entries > HANDOVER * (double)created->task_count;
    return STRATA_OK;
}

/* Counts the overlaps of panel p in next[p], and stores them there too if `item` is given. */
static void visit_overlaps(const panels *self, overlap_sources sources, count_t *next,
                           overlap *item)
{
    for (const task *t = self->task; t < self->task + self->task_count; t++)
        for (column_t s = sources == ALL_PANELS ? t->begin : t->end - 1; s < t->end; s++) {
            const panel *source = &self->panel[s];
            for (column_t first = 0, end = 0; first < source->height; first = end) {
                const column_t target = self->owner[source->row[first]];
                assert(target > s && self->panel[target].task >= source->task);
                while (end < source->height && self->owner[source->row[end]] == target)
                    end++;
                if (item)
                    item[next[target]] = (overlap){s, first, end - first};
                next[target]++;
            }
        }
}

strata_status panels_find_overlaps(pool *memory, const panels *self, overlap_sources sources,
                                   overlaps *found)
{
    ALLOCATE(memory, found->start, self->count + 2);
    visit_overlaps(self, sources, found->start + 2, NULL);
    for (count_t p = 0; p < self->count; p++)
        found->start[p + 2] += found->start[p + 1];
    ALLOCATE(memory, found->item, found->start[self->count + 1]);
    visit_overlaps(self, sources, found->start + 1, found->item);
    return STRATA_OK;
}
