/* Only a small part of a finite element matrix needs to be ordered. Let N(u) be the unknown u with
 * its neighbours. Then u can follow v if
 *
 *     N(u) is a subset of N(v),
 *
 * since to eliminate u just before v causes no fill that v does not cause. The components of a node
 * follow one of them, which is Ashcraft's compression (SIAM J. Sci. Comput. 16, 1995), and a P2
 * node on an edge follows both ends. So the leaders, which follow none, are the vertices of the
 * mesh. Their graph is ordered, and every other unknown joins the group of its first leader. A
 * separator of the leaders then grows into one of the whole matrix.
 *
 * A constraint, such as a pressure, has no pivot until some of its neighbours are eliminated. It
 * is always a leader, so that the velocities at its vertex and on its edges come before it. Those
 * are the ones that make Taylor-Hood elements stable. */
#include "solvers/direct/groups.h"

#include "solvers/direct/graph_order.h"

#include <math.h>

/* A row so much longer than another is a border of the matrix, and no vertex of a mesh. */
enum { LONGEST_RATIO = 32 };

static const double NO_PIVOT = 1e-3;      /* a diagonal entry, over the largest of its row */
static const double ENOUGH_SUPPORT = 0.1; /* of the sum of the squares of a constraint's row */

typedef struct grouping {
    const sparse *matrix;
    const bool *is_constraint;
    lists followers; /* of each leader, after the leader itself */
    lists leaders;   /* of each unknown, as numbers of those lists */
} grouping;

static count_t row_length(const sparse *matrix, count_t i)
{
    return matrix->start[i + 1] - matrix->start[i];
}

static bool lacks_pivot(const sparse *matrix, count_t i)
{
    const double bound = fabs(sparse_entry(matrix, i, i)) / NO_PIVOT;
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
        if (fabs(matrix->value[k]) > bound)
            return true;
    return false;
}

/* N(v) is marked with v. Constraints have no entries for each other, and count as neighbours. */
static bool can_follow(const grouping *self, column_t u, column_t v, const column_t *mark)
{
    const sparse *matrix = self->matrix;
    if (self->is_constraint[u] || LONGEST_RATIO * row_length(matrix, u) < row_length(matrix, v))
        return false;
    for (count_t k = matrix->start[u]; k < matrix->start[u + 1]; k++) {
        const column_t j = matrix->column[k];
        if (mark[j] != v && !(self->is_constraint[v] && self->is_constraint[j]) &&
            matrix->value[k] != 0)
            return false;
    }
    return true;
}

/* The constraints, and then the other unknowns from the longest row to the shortest. */
static strata_status sort_candidates(pool *memory, const grouping *self, lists *sorted)
{
    const count_t size = self->matrix->rows;
    column_t *key;
    ALLOCATE(memory, key, size);
    for (count_t i = 0; i < size; i++)
        key[i] = self->is_constraint[i] ? 0 : (column_t)(size - row_length(self->matrix, i));
    return lists_by_key(memory, size, key, size + 1, sorted);
}

static strata_status find_leaders(pool *memory, grouping *self)
{
    SCRATCH_POOL(scratch);
    const sparse *matrix = self->matrix;
    const count_t size = matrix->rows;
    enum role { UNDECIDED, LEADER, FOLLOWER } * roles;
    column_t *mark;
    lists candidates;
    ALLOCATE(scratch, roles, size);
    TRY(indices_create(scratch, size, &mark));
    TRY(sort_candidates(scratch, self, &candidates));
    TRY(lists_create(memory, size, size + matrix->start[size], &self->followers));
    for (count_t c = 0; c < size; c++) {
        const column_t v = candidates.item[c];
        if (roles[v] == FOLLOWER)
            continue;
        roles[v] = LEADER;
        lists_open(&self->followers);
        lists_append(&self->followers, v);
        mark[v] = v;
        for (count_t k = matrix->start[v]; k < matrix->start[v + 1]; k++)
            mark[matrix->column[k]] = v;
        for (count_t k = matrix->start[v]; k < matrix->start[v + 1]; k++) {
            const column_t u = matrix->column[k];
            if (roles[u] != LEADER && can_follow(self, u, v, mark)) {
                roles[u] = FOLLOWER;
                lists_append(&self->followers, u);
            }
        }
    }
    return lists_transpose(memory, &self->followers, size, &self->leaders);
}

/* A leader is joined to the leaders of its neighbours. A stored zero counts only if it may stand
 * for a follower's entry. */
static strata_status join_leaders(pool *memory, const grouping *self, lists *joined)
{
    const sparse *matrix = self->matrix;
    const lists *leaders = &self->leaders;
    const count_t count = self->followers.count;
    count_t capacity = 0;
    column_t *seen_from;
    TRY(indices_create(memory, count, &seen_from));
    TRY(lists_create(memory, count, capacity, joined));
    for (column_t a = 0; a < count; a++) {
        const column_t v = self->followers.item[self->followers.start[a]];
        const bool is_alone = lists_length(&self->followers, a) == 1;
        RESERVE(memory, joined->item, capacity, joined->start[a] + count);
        lists_open(joined);
        for (count_t k = matrix->start[v]; k < matrix->start[v + 1]; k++) {
            const column_t u = matrix->column[k];
            if (is_alone && matrix->value[k] == 0)
                continue;
            for (count_t m = leaders->start[u]; m < leaders->start[u + 1]; m++)
                if (seen_from[leaders->item[m]] != a) {
                    seen_from[leaders->item[m]] = a;
                    lists_append(joined, leaders->item[m]);
                }
        }
    }
    return STRATA_OK;
}

/* The unknowns that a separator has for each of its leaders. A follower is in it only if all of its
 * leaders are. */
static double separator_weight(const grouping *self)
{
    double unknowns = 0;
    for (count_t i = 0; i < self->leaders.count; i++)
        unknowns += 1 / (double)lists_length(&self->leaders, i);
    return unknowns / (double)MAX(self->followers.count, 1);
}

/* The pivot of constraint i is about the sum of a_ij^2 over the unknowns j that come before it.
 * If that is too little, it waits for all of its neighbours. */
static column_t group_of_constraint(const sparse *matrix, const groups *self, count_t i)
{
    double before = 0, all = 0;
    column_t last = self->group[i];
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
        const column_t j = matrix->column[k];
        const double square = matrix->value[k] * matrix->value[k];
        if (self->is_constraint[j] || square == 0)
            continue;
        all += square;
        before += self->group[j] <= self->group[i] ? square : 0;
        last = MAX(last, self->group[j]);
    }
    return before >= ENOUGH_SUPPORT * all ? self->group[i] : last;
}

strata_status groups_create(pool *memory, const sparse *matrix, groups *created)
{
    SCRATCH_POOL(scratch);
    const count_t size = matrix->rows;
    ALLOCATE(memory, created->group, size);
    ALLOCATE(memory, created->is_constraint, size);
    for (count_t i = 0; i < size; i++)
        created->is_constraint[i] = lacks_pivot(matrix, i);

    grouping self = {matrix, created->is_constraint};
    lists joined;
    column_t *position;
    TRY(find_leaders(scratch, &self));
    TRY(join_leaders(scratch, &self, &joined));
    ALLOCATE(scratch, position, joined.count);
    TRY(graph_order(&joined, separator_weight(&self), position));

    created->count = joined.count;
    for (count_t i = 0; i < size; i++) {
        created->group[i] = COLUMN_MAX;
        for (count_t k = self.leaders.start[i]; k < self.leaders.start[i + 1]; k++)
            created->group[i] = MIN(created->group[i], position[self.leaders.item[k]]);
    }
    for (count_t i = 0; i < size; i++)
        if (created->is_constraint[i])
            created->group[i] = group_of_constraint(matrix, created, i);
    return STRATA_OK;
}
