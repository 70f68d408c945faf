/* Row i of L has entries in a subtree of the elimination tree: on the paths that lead up to i from
 * the columns where A has entries (Liu, SIAM J. Matrix Anal. Appl. 11, 1990). All else follows from
 * that. The nodes of the tree are groups of unknowns. Their rows are counted without being listed
 * (Gilbert, Ng and Peyton, the same journal, 15, 1994), and a node is merged with its parent if
 * that stores few zeros (Ashcraft and Grimes, ACM Trans. Math. Softw. 15, 1989). */
#include "solvers/direct/supernodes.h"

#include "solvers/direct/groups.h"

#include <assert.h>

typedef struct tree {
    count_t size;
    groups nodes;
    lists members; /* of each group */
    lists reach;   /* of each group: its members, and their neighbours in later groups */
    lists reached; /* of each unknown: the groups that reach it */
    column_t *parent, *postorder;
    column_t *width, *height; /* a group's columns, and its rows below them */
    column_t *supernode;      /* of each group */
    column_t supernode_count;
} tree;

static void add_neighbors(tree *self, const sparse *matrix, column_t i, column_t *seen_from)
{
    const column_t *group = self->nodes.group, g = group[i];
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
        const column_t j = matrix->column[k];
        if (seen_from[j] == g || matrix->value[k] == 0)
            continue;
        seen_from[j] = g;
        if (group[j] > g)
            lists_append(&self->reach, j);
    }
}

static strata_status find_reach(pool *memory, const sparse *matrix, const sparse *transposed,
                                tree *self)
{
    const count_t size = self->size, count = self->nodes.count;
    const count_t most = size + (transposed == matrix ? 1 : 2) * matrix->start[size];
    column_t *seen_from;
    TRY(indices_create(memory, size, &seen_from));
    TRY(lists_by_key(memory, size, self->nodes.group, count, &self->members));
    TRY(lists_create(memory, count, most, &self->reach));
    for (count_t g = 0; g < count; g++) {
        lists_open(&self->reach);
        for (count_t m = self->members.start[g]; m < self->members.start[g + 1]; m++) {
            const column_t i = self->members.item[m];
            lists_append(&self->reach, i);
            add_neighbors(self, matrix, i, seen_from);
            if (transposed != matrix)
                add_neighbors(self, transposed, i, seen_from);
        }
    }
    return lists_transpose(memory, &self->reach, size, &self->reached);
}

/* Group g becomes the parent of the roots, so far, of the groups that reach it. */
static strata_status find_parents(pool *memory, tree *self)
{
    column_t *shortcut; /* to an ancestor */
    TRY(indices_create(memory, self->nodes.count, &self->parent));
    TRY(indices_create(memory, self->nodes.count, &shortcut));
    for (count_t m = 0; m < self->size; m++) {
        const column_t i = self->members.item[m], g = self->nodes.group[i];
        for (count_t k = self->reached.start[i]; k < self->reached.start[i + 1]; k++)
            for (column_t h = self->reached.item[k]; h != g;) {
                if (shortcut[h] < 0)
                    self->parent[h] = shortcut[h] = g;
                const column_t next = shortcut[h];
                shortcut[h] = g;
                h = next;
            }
    }
    return STRATA_OK;
}

/* From the roots down, each subtree takes the last places that its parent has left. */
static strata_status find_postorder(pool *memory, tree *self)
{
    const count_t count = self->nodes.count;
    column_t *descendants, *free_end, roots_end = (column_t)count;
    ALLOCATE(memory, descendants, count);
    ALLOCATE(memory, free_end, count);
    ALLOCATE(memory, self->postorder, count);
    for (count_t g = 0; g < count; g++)
        if (self->parent[g] >= 0)
            descendants[self->parent[g]] += descendants[g] + 1;
    for (column_t g = (column_t)count - 1; g >= 0; g--) {
        column_t *end = self->parent[g] < 0 ? &roots_end : &free_end[self->parent[g]];
        free_end[g] = *end - 1;
        self->postorder[free_end[g]] = g;
        *end -= descendants[g] + 1;
    }
    return STRATA_OK;
}

static column_t find_root(column_t *link, column_t g)
{
    column_t root = g;
    while (link[root] >= 0)
        root = link[root];
    while (g != root) {
        const column_t next = link[g];
        link[g] = root;
        g = next;
    }
    return root;
}

/* Each path of a row counts +1 where it starts, and -1 where it meets the row's previous path, or
 * else at the row's own group. The sum over a group's subtree is the number of its rows. */
static strata_status count_rows(pool *memory, tree *self)
{
    column_t *previous, *link; /* a group that is done is linked to its parent */
    TRY(indices_create(memory, self->size, &previous));
    TRY(indices_create(memory, self->nodes.count, &link));
    ALLOCATE(memory, self->width, self->nodes.count);
    ALLOCATE(memory, self->height, self->nodes.count);
    for (count_t p = 0; p < self->nodes.count; p++) {
        const column_t g = self->postorder[p];
        for (count_t k = self->reach.start[g]; k < self->reach.start[g + 1]; k++) {
            const column_t i = self->reach.item[k];
            self->height[g]++;
            self->height[previous[i] < 0 ? self->nodes.group[i] : find_root(link, previous[i])]--;
            previous[i] = g;
        }
        self->width[g] = (column_t)lists_length(&self->members, g);
        link[g] = self->parent[g];
        if (self->parent[g] >= 0)
            self->height[self->parent[g]] += self->height[g];
    }
    return STRATA_OK;
}

static double trapezoid(double width, double height)
{
    return width * (width + 1) / 2 + width * height;
}

/* A supernode costs about as much as a column or two of its entries, and a few dozen more. So that
 * many zeros are worth storing to save one, unless they would swamp the child. */
static bool merge_if_worthwhile(tree *self, column_t child, double *zeros)
{
    const double few = 48, columns = 1.5, share = 0.02;
    const column_t parent = self->parent[child];
    const double width = self->width[child] + self->width[parent], height = self->height[parent];
    const double added =
        (double)self->width[child] * (self->width[parent] + height - self->height[child]);
    const double all = zeros[child] + zeros[parent] + added;
    if (added > few + trapezoid(self->width[child], self->height[child]) / 2 ||
        (added > 0 && all > few + columns * height + share * trapezoid(width, height)))
        return false;
    self->width[parent] += self->width[child];
    self->width[child] = 0;
    zeros[parent] = all;
    return true;
}

/* Afterwards only the last group of each supernode has a width. */
static strata_status merge_groups(pool *memory, tree *self)
{
    double *zeros;
    self->supernode_count = 0;
    ALLOCATE(memory, zeros, self->nodes.count);
    TRY(indices_create(memory, self->nodes.count, &self->supernode));
    for (count_t p = 0; p < self->nodes.count; p++) {
        const column_t g = self->postorder[p];
        if (self->width[g] > 0 && (self->parent[g] < 0 || !merge_if_worthwhile(self, g, zeros)))
            self->supernode[g] = self->supernode_count++;
    }
    for (count_t g = self->nodes.count - 1; g >= 0; g--)
        if (self->supernode[g] < 0 && self->parent[g] >= 0)
            self->supernode[g] = self->supernode[self->parent[g]];
    return STRATA_OK;
}

static strata_status lay_out(pool *memory, const tree *self, supernodes *made)
{
    *made = (supernodes){self->size, self->supernode_count};
    ALLOCATE(memory, made->first, made->count + 1);
    ALLOCATE(memory, made->parent, made->count);
    ALLOCATE(memory, made->rows.start, made->count + 1);
    made->rows.count = made->count;
    for (count_t p = 0; p < self->nodes.count; p++) {
        const column_t g = self->postorder[p], s = self->supernode[g];
        if (self->width[g] == 0)
            continue;
        made->first[s + 1] = made->first[s] + self->width[g];
        made->rows.start[s + 1] = made->rows.start[s] + self->width[g] + self->height[g];
        made->parent[s] = self->parent[g] < 0 ? -1 : self->supernode[self->parent[g]];
    }
    assert(made->first[made->count] == self->size);
    return STRATA_OK;
}

/* Any order within a supernode has the same fill. Its unknowns stand as they are first reached, so
 * that the rows of a descendant form long runs, and its constraints stand last. */
static strata_status order_columns(pool *memory, const tree *self, supernodes *made)
{
    SCRATCH_POOL(scratch);
    column_t *filled;
    bool *is_placed;
    ALLOCATE(scratch, filled, made->count);
    ALLOCATE(scratch, is_placed, self->size);
    ALLOCATE(memory, made->order, self->size);
    for (int constraints = 0; constraints < 2; constraints++)
        for (count_t p = 0; p < self->nodes.count; p++) {
            const column_t g = self->postorder[p];
            for (count_t k = self->reach.start[g]; k < self->reach.start[g + 1]; k++) {
                const column_t i = self->reach.item[k];
                if (is_placed[i] || self->nodes.is_constraint[i] != constraints)
                    continue;
                const column_t s = self->supernode[self->nodes.group[i]];
                made->order[made->first[s] + filled[s]++] = i;
                is_placed[i] = true;
            }
        }
    return STRATA_OK;
}

static strata_status list_rows(pool *memory, const tree *self, supernodes *made)
{
    SCRATCH_POOL(scratch);
    lists *rows = &made->rows;
    column_t *filled, *last_row;
    ALLOCATE(scratch, filled, made->count);
    TRY(indices_create(scratch, made->count, &last_row));
    ALLOCATE(memory, rows->item, rows->start[made->count]);
    for (column_t row = 0; row < self->size; row++) {
        const column_t i = made->order[row], own = self->supernode[self->nodes.group[i]];
        for (count_t k = self->reached.start[i]; k < self->reached.start[i + 1]; k++)
            for (column_t s = self->supernode[self->reached.item[k]];
                 s >= 0 && s <= own && last_row[s] != row; s = made->parent[s]) {
                assert(filled[s] < lists_length(rows, s));
                rows->item[rows->start[s] + filled[s]++] = last_row[s] = row;
            }
    }
    return STRATA_OK;
}

static strata_status grow_tree(pool *memory, const sparse *matrix, const sparse *transposed,
                               tree *self)
{
    self->size = matrix->rows;
    TRY(groups_create(memory, matrix, &self->nodes));
    TRY(find_reach(memory, matrix, transposed, self));
    TRY(find_parents(memory, self));
    TRY(find_postorder(memory, self));
    TRY(count_rows(memory, self));
    return merge_groups(memory, self);
}

strata_status factor_predict(const sparse *matrix, factor_cost *cost)
{
    assert(matrix->rows == matrix->columns);
    SCRATCH_POOL(scratch);
    tree self;
    supernodes pattern;
    TRY(grow_tree(scratch, matrix, matrix, &self));
    TRY(lay_out(scratch, &self, &pattern));
    *cost = supernodes_cost(&pattern, 0, pattern.count);
    return STRATA_OK;
}

strata_status supernodes_create(pool *memory, const sparse *matrix, const sparse *transposed,
                                supernodes *created)
{
    SCRATCH_POOL(scratch);
    tree self;
    TRY(grow_tree(scratch, matrix, transposed, &self));
    TRY(lay_out(memory, &self, created));
    /* The rows of a factor that is far too large may not fit either. */
    const double entries = supernodes_cost(created, 0, created->count).entries;
    TRY(factor_check_room(self.size, (transposed == matrix ? 1 : 2) * entries * sizeof(double)));
    TRY(order_columns(memory, &self, created));
    return list_rows(memory, &self, created);
}

/* A column with r rows below its diagonal takes r (r + 1) / 2 multiply-adds. */
factor_cost supernodes_cost(const supernodes *self, count_t begin, count_t end)
{
    factor_cost cost = {0, 0};
    for (count_t s = begin; s < end; s++) {
        const double width = self->first[s + 1] - self->first[s];
        const double all = (double)lists_length(&self->rows, s), below = all - width;
        cost.entries += trapezoid(width, below);
        cost.operations += (all * (all * all - 1) - below * (below * below - 1)) / 6;
    }
    return cost;
}
