/* Kruskal's algorithm. All links of one direction in a cell are alike, so it is those directions
 * that are sorted. */
#include "fem/operator/clusters.h"

#include "core/base/disjoint_sets.h"
#include "fem/operator/shapes.h"

#include <string.h>

/* A cell with more oblique distortion ties several lines together, or has none. It goes whole into
 * a cluster, after all the short links. */
static const double SLIVER = 5;

typedef struct direction {
    entity_t seat;
    int link;
} direction;

typedef struct forest {
    const numbering *nodes;
    column_t *parent, *size;
} forest;

/* 0 unless the link's ends belong together. */
static int strength_of(const cell_operator *op, direction along)
{
    const cell_shape *shape = &op->shapes[along.seat];
    if (shapes_link_is_short(shape, along.link))
        return shape->stretch[along.link];
    return shape->distortion > SLIVER && shapes_oblique_distortion(op->of, shape) > SLIVER;
}

/* By falling strength. */
static strata_status list_directions(pool *memory, const cell_operator *op, direction **list,
                                     count_t *count)
{

    const int links = (1 << op->of->cells->dimension) - 1;
    count_t next[UINT8_MAX + 2] = {0};
    for (int pass = 0; pass < 2; pass++) {
        for (direction at = {0}; at.seat < op->of->cells->batch_count * LANES; at.seat++)
            for (at.link = 0; op->shapes[at.seat].distortion > 0 && at.link < links; at.link++) {
                const int strength = strength_of(op, at);
                if (strength > 0 && pass == 0)
                    next[UINT8_MAX - strength + 1]++;
                else if (strength > 0)
                    (*list)[next[UINT8_MAX - strength]++] = at;
            }
        for (int rank = 0; pass == 0 && rank <= UINT8_MAX; rank++)
            next[rank + 1] += next[rank];
        *count = next[UINT8_MAX + 1];
        if (pass == 0)
            ALLOCATE(memory, *list, *count);
    }
    return STRATA_OK;
}

/* The links of one direction in a cell, by the lattice indices of their ends. */
typedef struct link_list {
    int count;
    lattice_index_t (*ends)[2];
} link_list;

static strata_status list_links(pool *memory, const numbering *nodes, int step, int link,
                                link_list *list)
{
    const lattice *points = &nodes->points;
    ALLOCATE(memory, list->ends, points->indices);
    for (lattice_index_t from = 0; from < points->indices; from++) {
        int kuhn[3];
        lattice_kuhn(points, from, kuhn);
        lattice_index_t to = from;
        bool is_inside = nodes->corners[from] != 0;
        for (int a = 0; a < points->dimension; a++) {
            const int rise = step * ((link + 1) >> a & 1);
            is_inside = is_inside && kuhn[a] + rise <= points->size;
            to += rise * points->stride[a];
        }
        if (is_inside && nodes->corners[to]) {
            list->ends[list->count][0] = from;
            list->ends[list->count++][1] = to;
        }
    }
    return STRATA_OK;
}

static void unite(const forest *sets, count_t one, count_t other, count_t most_nodes)
{
    const column_t a = set_root(sets->parent, (column_t)one),
                   b = set_root(sets->parent, (column_t)other);
    if (a != b && sets->size[a] + sets->size[b] <= most_nodes) {
        sets->parent[MAX(a, b)] = MIN(a, b);
        sets->size[MIN(a, b)] += sets->size[MAX(a, b)];
    }
}

static void join(const forest *sets, direction along, const link_list *links, count_t most_nodes)
{
    for (int k = 0; k < links->count; k++)
        unite(sets, numbering_seat_node(sets->nodes, along.seat, links->ends[k][0]),
              numbering_seat_node(sets->nodes, along.seat, links->ends[k][1]), most_nodes);
}

/* Where a jump leaves few of a micro cell's points stiff, its soft motions involve all its nodes.
 */
static void join_cut_cells(const cell_operator *op, const forest *sets, const link_list *links,
                           count_t most_nodes)
{
    for (entity_t index = 0; index < op->of->cells->batch_count; index++) {
        const uint8_t *cut = op->cut + (count_t)index * sets->nodes->points.indices;
        for (int k = 0; op->varies[index] && k < links->count; k++) {
            const unsigned marks = cut[links->ends[k][0]] & cut[links->ends[k][1]];
            for (int lane = 0; marks && lane < op->of->cells->batches[index].width; lane++)
                if (marks >> lane & 1)
                    join(sets, (direction){index * LANES + lane}, &(link_list){1, links->ends + k},
                         most_nodes);
        }
    }
}

static bool has_cut_cells(const cell_operator *op)
{
    const lattice_index_t indices = op->of->micro_cells.points.indices;
    for (entity_t index = 0; index < op->of->cells->batch_count; index++)
        for (lattice_index_t at = 0; op->varies[index] && at < indices; at++)
            if (op->cut[(count_t)index * indices + at])
                return true;
    return false;
}

/* Gives each set the largest label of its members. Tells whether any changed. */
static bool level_labels(const forest *sets, double *labels)
{
    bool has_changed = false;
    for (int pass = 0; pass < 2; pass++)
        for (column_t i = 0; i < sets->nodes->count; i++) {
            const column_t root = set_root(sets->parent, i);
            has_changed = has_changed || labels[i] != labels[root];
            labels[i] = labels[root] = MAX(labels[i], labels[root]);
        }
    return has_changed;
}

/* A cluster that spans ranks takes the largest of their labels. */
static strata_status label_sets(const forest *sets, count_t first, count_t *cluster_of)
{
    SCRATCH_POOL(scratch);
    const sharing shared = sharing_of(sets->nodes->shared);
    double *labels;
    ALLOCATE(scratch, labels, sets->nodes->count);
    for (column_t i = 0; i < sets->nodes->count; i++)
        labels[i] = sets->parent[i] == i && sets->size[i] > 1
                        ? (double)((first + i) * ranks_count() + ranks_index() + 1)
                        : 0;
    level_labels(sets, labels);
    do
        sharing_combine(&shared, INTERFACE_MAX, labels);
    while (sharing_is_spread(&shared) && ranks_any(level_labels(sets, labels)));
    for (column_t i = 0; !ranks_are_broken() && i < sets->nodes->count; i++)
        cluster_of[i] = (count_t)labels[i];
    return STRATA_OK;
}

static strata_status cluster_component(const cell_operator *op, const space_component *component,
                                       const direction *directions, count_t count,
                                       count_t most_nodes, count_t *cluster_of)
{
    SCRATCH_POOL(scratch);
    const space *of = op->of;
    const numbering *nodes = component->nodes;
    link_list links[MAX_LINKS] = {{0}};
    for (int link = 0; link < (1 << of->cells->dimension) - 1; link++)
        TRY(list_links(scratch, nodes, of->micro_cells.spacing / component->degree, link,
                       &links[link]));
    forest sets = {nodes};
    ALLOCATE(scratch, sets.parent, nodes->count);
    ALLOCATE(scratch, sets.size, nodes->count);
    for (column_t i = 0; i < nodes->count; i++) {
        sets.parent[i] = i;
        sets.size[i] = 1;
    }
    for (const direction *along = directions; along < directions + count; along++)
        join(&sets, *along, &links[along->link], most_nodes);
    for (int link = 0; link < MAX_LINKS; link++)
        join_cut_cells(op, &sets, &links[link], most_nodes);
    return label_sets(&sets, component->first, cluster_of + component->first);
}

strata_status clusters_find(pool *memory, const cell_operator *op, count_t most_nodes,
                            count_t **cluster_of)
{
    SCRATCH_POOL(scratch);
    const space *of = op->of;
    direction *directions;
    count_t count;
    *cluster_of = NULL;
    TRY(list_directions(scratch, op, &directions, &count));
    if (sharing_total(&of->shared, count + has_cut_cells(op)) == 0 ||
        sharing_reduced(&of->shared, RANKS_MAX, (double)of->size) > COLUMN_MAX)
        return STRATA_OK;
    ALLOCATE(memory, *cluster_of, of->size);
    for (const space_component *own = of->components; own < of->components + of->component_count;
         own++) {
        const space_component *twin = of->components;
        while (twin->nodes != own->nodes)
            twin++;
        if (twin == own)
            TRY(cluster_component(op, own, directions, count, most_nodes, *cluster_of));
        else
            memcpy(*cluster_of + own->first, *cluster_of + twin->first,
                   (size_t)own->nodes->count * sizeof **cluster_of);
    }
    return STRATA_OK;
}
