#include "fem/operator/pattern.h"

/* A key is a corner set and the parities of three coordinates. A P2 vertex has 65 neighbours. */
enum { KEYS = CORNER_SETS * 8, MOST_ENTRIES = 65 };

/* What is found out about a kind from its first point. */
typedef struct survey {
    spot_t example;
    int points, entries;
    spot_t offsets[MOST_ENTRIES];
    double cell_factors[MOST_ENTRIES][JET][JET];
    double facet_factors[MOST_CORNERS][MOST_ENTRIES];
} survey;

/* -1 for a spot that is no test node. */
static int key_of(const pattern *couplings, spot_t spot)
{
    const tiling *tiles = couplings->tiles;
    int barycentric[MOST_CORNERS], parities = 0;
    const corner_set corners = lattice_barycentric(&tiles->points, spot, barycentric);
    for (int k = 0; k < 3; k++)
        parities |= (barycentric[k] % tiles->spacing != 0) << k;
    return !corners || (parities && couplings->test_degree == 1) ? -1 : (int)corners * 8 + parities;
}

static strata_status sort_points(pool *scratch, pattern *couplings, survey **surveys, int *count)
{
    int kind_of_key[KEYS] = {0}; /* from 1 */
    count_t capacity = 0;
    for (spot_t spot = 0; spot < couplings->tiles->points.spots; spot++) {
        const int key = key_of(couplings, spot);
        couplings->rank_at[spot] = -1;
        if (key < 0)
            continue;
        if (!kind_of_key[key]) {
            RESERVE(scratch, *surveys, capacity, *count + 1);
            (*surveys)[*count].example = spot;
            kind_of_key[key] = ++*count;
        }
        couplings->kind_at[spot] = (uint8_t)(kind_of_key[key] - 1);
        couplings->rank_at[spot] = (*surveys)[kind_of_key[key] - 1].points++;
    }
    return STRATA_OK;
}

/* Adds the row of a tile's matrix that belongs to its test node `a`. */
static void add_tile_row(const pattern *couplings, const tile_rule *set, int a, survey *found)
{
    const tile_basis *test = &set->basis[couplings->test_degree];
    const tile_basis *trial = &set->basis[couplings->trial_degree];
    for (int b = 0; b < trial->nodes; b++) {
        const spot_t offset = trial->offsets[b] - test->offsets[a];
        int e = 0;
        while (e < found->entries && found->offsets[e] != offset)
            e++;
        if (e == found->entries)
            found->offsets[found->entries++] = offset;
        for (int q = 0; q < set->points; q++) {
            const double *v = test->jets[q][a], *u = trial->jets[q][b];
            if (set->tiles->facet != WHOLE_CELL)
                found->facet_factors[set->tiles->facet][e] += set->weight[q] * v[0] * u[0];
            else
                for (int r = 0; r < JET; r++)
                    for (int s = 0; s < JET; s++)
                        found->cell_factors[e][r][s] += set->weight[q] * v[r] * u[s];
        }
    }
}

static strata_status integrate_examples(pool *scratch, const pattern *couplings, survey *surveys)
{
    const rule *exact;
    TRY(rule_of_degree(scratch, couplings->tiles, couplings->test_degree + couplings->trial_degree,
                       &exact));
    for (const tile_rule *set = exact->sets; set < exact->sets + exact->set_count; set++) {
        const tile_basis *test = &set->basis[couplings->test_degree];
        for (int tile = 0; tile < set->tiles->count; tile++)
            for (int a = 0; a < test->nodes; a++) {
                const spot_t spot = set->tiles->origins[tile] + test->offsets[a];
                if (couplings->rank_at[spot] == 0)
                    add_tile_row(couplings, set, a, &surveys[couplings->kind_at[spot]]);
            }
    }
    return STRATA_OK;
}

static strata_status keep_surveys(pool *memory, const survey *surveys, int count,
                                  pattern *couplings)
{
    stencil *map = &couplings->map;
    ALLOCATE(memory, map->kinds, count);
    for (int k = 0; k < count; k++) {
        TRY(stencil_add_kind(memory, map, surveys[k].points, surveys[k].entries));
        int barycentric[MOST_CORNERS];
        const lattice *points = &couplings->tiles->points;
        if (couplings->test_degree == 1)
            map->kinds[k].whole = lattice_barycentric(points, surveys[k].example, barycentric);
    }
    ALLOCATE(memory, couplings->cell_factors, map->weight_count);
    for (int facet = 0; facet < MOST_CORNERS; facet++)
        ALLOCATE(memory, couplings->facet_factors[facet], map->weight_count);
    for (int k = 0; k < count; k++)
        for (int e = 0, w = map->kinds[k].first_weight; e < surveys[k].entries; e++, w++) {
            map->kinds[k].offsets[e] = surveys[k].offsets[e];
            for (int r = 0; r < JET; r++) {
                couplings->facet_factors[r][w] = surveys[k].facet_factors[r][e];
                for (int s = 0; s < JET; s++)
                    couplings->cell_factors[w][r][s] = surveys[k].cell_factors[e][r][s];
            }
        }
    for (spot_t spot = 0; spot < couplings->tiles->points.spots; spot++)
        if (couplings->rank_at[spot] >= 0) {
            const stencil_kind *kind = &map->kinds[couplings->kind_at[spot]];
            kind->targets[couplings->rank_at[spot]] = kind->sources[couplings->rank_at[spot]] =
                spot;
        }
    stencil_pad(map);
    return STRATA_OK;
}

strata_status pattern_create(pool *memory, const tiling *tiles, int test_degree, int trial_degree,
                             pattern **created)
{
    SCRATCH_POOL(scratch);
    pattern *couplings;
    ALLOCATE(memory, couplings, 1);
    *couplings = (pattern){tiles, test_degree, trial_degree};
    ALLOCATE(memory, couplings->kind_at, tiles->points.spots);
    ALLOCATE(memory, couplings->rank_at, tiles->points.spots);
    survey *surveys = NULL;
    int count = 0;
    TRY(sort_points(scratch, couplings, &surveys, &count));
    TRY(integrate_examples(scratch, couplings, surveys));
    *created = couplings;
    return keep_surveys(memory, surveys, count, couplings);
}

int pattern_find_entry(const stencil_kind *kind, spot_t offset)
{
    int e = kind->entries - 1;
    while (e >= 0 && kind->offsets[e] != offset)
        e--;
    return e;
}

static int32_t entry_between(const pattern *couplings, spot_t row, spot_t column)
{
    return pattern_first_entry(couplings, row) +
           pattern_find_entry(&couplings->map.kinds[couplings->kind_at[row]], column - row);
}

/* Slots are given out in the order in which the kernel first needs them. */
static void number_slots(const pattern *couplings, slot_table *slots)
{
    int32_t entry = 0;
    for (int k = 0; k < couplings->map.kind_count; k++) {
        const stencil_kind *kind = &couplings->map.kinds[k];
        for (int p = 0; p < kind->points; p++)
            for (int e = 0; e < kind->entries; e++, entry++) {
                const spot_t spot = kind->sources[p];
                const int32_t mirror = slots->is_symmetric
                                           ? entry_between(couplings, spot + kind->offsets[e], spot)
                                           : entry;
                slots->of_entry[entry] = mirror < entry ? slots->of_entry[mirror] : slots->count++;
            }
    }
}

static strata_status list_tile_slots(pool *memory, const pattern *couplings, int s,
                                     slot_table *slots)
{
    const tiling *tiles = couplings->tiles;
    const tile_set *set = &tiles->sets[s];
    const int rows = basis_nodes(tiles->points.dimension, couplings->test_degree);
    const int columns = basis_nodes(tiles->points.dimension, couplings->trial_degree);
    spot_t test[MOST_NODES], trial[MOST_NODES];
    basis_offsets(tiles, &set->shape, couplings->test_degree, test);
    basis_offsets(tiles, &set->shape, couplings->trial_degree, trial);
    ALLOCATE(memory, slots->of_tile[s], set->count * rows * columns);
    int32_t *next = slots->of_tile[s];
    for (int tile = 0; tile < set->count; tile++)
        for (int a = 0; a < rows; a++)
            for (int b = 0; b < columns; b++)
                *next++ = slots->of_entry[entry_between(couplings, set->origins[tile] + test[a],
                                                        set->origins[tile] + trial[b])];
    return STRATA_OK;
}

strata_status pattern_slots(pool *memory, pattern *couplings, bool is_symmetric,
                            const slot_table **slots)
{
    if (!couplings->slots[is_symmetric]) {
        slot_table *made;
        ALLOCATE(memory, made, 1);
        made->is_symmetric = is_symmetric;
        ALLOCATE(memory, made->of_entry, couplings->map.entry_count);
        number_slots(couplings, made);
        for (int s = 0; s < couplings->tiles->set_count; s++)
            TRY(list_tile_slots(memory, couplings, s, made));
        couplings->slots[is_symmetric] = made;
    }
    *slots = couplings->slots[is_symmetric];
    return STRATA_OK;
}
