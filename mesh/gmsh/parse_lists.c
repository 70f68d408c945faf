/* The lists of nodes and of elements. MSH 2 has one record for each; MSH 4 has a block for each
 * entity of the model. */
#include "core/base/parallel.h"
#include "mesh/gmsh/parser.h"

#include <inttypes.h>
#include <math.h>

/* Products of four coordinates must not overflow. */
#define LARGEST_COORDINATE 1e50

/* In MSH 2 the count stands on a line of text, also in a binary file. */
static count_t parse_count_line(parser *state, int numbers, const char *items)
{
    scanner *in = &state->in;
    in->reads_binary = false;
    const count_t count = parse_count(state, numbers, items);
    in->reads_binary = in->is_binary_file;
    if (in->reads_binary)
        scan_line(in);
    return count;
}

/* The first line of a list in MSH 4. Returns the number of blocks. */
static count_t parse_list_header(parser *state, int numbers, const char *items, count_t *total)
{
    const count_t blocks = parse_count(state, 4, "blocks");
    *total = parse_count(state, numbers, items);
    for (int i = 0; state->version == MSH_4_1 && i < 2; i++)
        scan_size(&state->in); /* the range of the tags */
    return blocks;
}

static void parse_block_entity(parser *state, int *dimension, int *tag)
{
    if (state->version == MSH_4_0)
        *tag = scan_int(&state->in);
    *dimension = parse_dimension(state);
    if (state->version == MSH_4_1)
        *tag = scan_int(&state->in);
}

static strata_status reserve_nodes(parser *state, count_t more)
{
    const count_t needed = state->file->node_count + more;
    if (needed > INT32_MAX)
        return scan_refuse(&state->in, "the file has more nodes than the limit of %d", INT32_MAX);
    RESERVE(state->memory, state->file->position, state->room.positions, needed);
    RESERVE(state->scratch, state->node_tag, state->room.node_tags, needed);
    return state->in.status;
}

static void skip_reals(scanner *in, int count)
{
    for (int i = 0; i < count; i++)
        scan_real(in);
}

/* The position of the next node, whose tag is in place. */
static strata_status parse_position(parser *state)
{
    const entity_t node = state->file->node_count++;
    for (int i = 0; i < 3; i++) {
        const double x = state->file->position[node][i] = scan_real(&state->in);
        if (!(fabs(x) <= LARGEST_COORDINATE))
            return scan_refuse(&state->in,
                               "node %" PRId64 " has the coordinate %g\n"
                               "  coordinates must be finite, and at most %g",
                               state->node_tag[node], x, LARGEST_COORDINATE);
    }
    return state->in.status;
}

entity_t parser_find_node(const parser *state, count_t tag)
{
    if (tag > 0 && tag <= state->nodes_in_order)
        return (entity_t)(tag - 1);
    return key_table_find(&state->node_index, (uint64_t)tag);
}

/* A node may be listed again, as partitions do, but only in the same place. */
static strata_status index_nodes(parser *state, entity_t first)
{
    const msh_content *file = state->file;
    while (first == state->nodes_in_order && first < file->node_count &&
           state->node_tag[first] == first + 1)
        state->nodes_in_order = ++first;
    TRY(key_table_reserve(state->scratch, &state->node_index, file->node_count - first));
    for (entity_t node = first; node < file->node_count; node++) {
        const count_t tag = state->node_tag[node];
        key_table_enter(&state->node_index, (uint64_t)tag, node);
        const entity_t earlier = parser_find_node(state, tag);
        for (int i = 0; i < 3; i++)
            if (file->position[earlier][i] != file->position[node][i])
                return REFUSE(((place){file->path, 0, 0}),
                              "node %" PRId64 " is listed twice, in different places\n"
                              "  give each node a tag of its own",
                              tag);
    }
    return state->in.status;
}

static strata_status parse_node_records(parser *state, bool are_parametric)
{
    const entity_t first = state->file->node_count;
    const count_t count = parse_count_line(state, 4, "nodes");
    TRY(reserve_nodes(state, count));
    for (count_t i = 0; i < count; i++) {
        state->node_tag[state->file->node_count] = parse_tag(state);
        TRY(parse_position(state));
        if (are_parametric) {
            const int dimension = parse_dimension(state);
            scan_int(&state->in);
            skip_reals(&state->in, dimension < 3 ? dimension : 0);
        }
    }
    return index_nodes(state, first);
}

static strata_status parse_node_block(parser *state)
{
    int dimension, entity;
    parse_block_entity(state, &dimension, &entity);
    const int parameters = scan_int(&state->in) ? dimension : 0;
    const count_t count = parse_count(state, 4, "nodes");
    TRY(reserve_nodes(state, count));
    count_t *tags = state->node_tag + state->file->node_count;
    for (count_t i = 0; state->version == MSH_4_1 && i < count; i++)
        tags[i] = parse_tag(state);
    for (count_t i = 0; i < count; i++) {
        if (state->version == MSH_4_0)
            tags[i] = parse_tag(state);
        TRY(parse_position(state));
        skip_reals(&state->in, parameters);
    }
    return state->in.status;
}

strata_status parse_nodes(parser *state)
{
    if (state->version == MSH_2)
        return parse_node_records(state, false);
    const entity_t first = state->file->node_count;
    count_t total, blocks = parse_list_header(state, 4, "nodes", &total);
    TRY(reserve_nodes(state, total));
    for (; blocks > 0; blocks--)
        TRY(parse_node_block(state));
    return index_nodes(state, first);
}

strata_status parse_parametric_nodes(parser *state)
{
    return parse_node_records(state, true);
}

static element_type parse_type(parser *state)
{
    const int number = scan_int(&state->in);
    const element_type type = element_type_of(number);
    if (!type.shape)
        scan_refuse(&state->in,
                    "elements of type %d are not read\n  use points, segments, triangles, "
                    "quadrilaterals, tetrahedra, hexahedra, prisms or pyramids",
                    number);
    return type;
}

static int kept_nodes(const parser *state, element_type type)
{
    return type.shape->corners + (state->curved ? type.shape->edge_count * (type.order - 1) : 0);
}

static strata_status open_block(parser *state, element_type type, const model_entity *groups)
{
    msh_content *file = state->file;

    RESERVE(state->memory, file->blocks, state->room.blocks, file->block_count + 1);
    file->blocks[file->block_count++] = (element_block){.shape = type.shape,
                                                        .order = type.order,
                                                        .kept = kept_nodes(state, type),
                                                        .physical_count = groups->physical_count,
                                                        .first_physical = groups->first_physical,
                                                        .first_element = file->element_count,
                                                        .first_node = state->element_node_count};
    file->bounds_more[type.shape->dimension] |= groups->bounds_another;
    return STRATA_OK;
}

static strata_status reserve_elements(parser *state, count_t more, int nodes_each)
{
    msh_content *file = state->file;
    RESERVE(state->memory, file->element_tag, state->room.element_tags, file->element_count + more);
    RESERVE(state->memory, file->element_nodes, state->room.element_nodes,
            state->element_node_count + more * nodes_each);
    return state->in.status;
}

/* Reads an element's nodes, and adds it to the block, which is the last. */
static strata_status parse_element_nodes(parser *state, element_block *block, count_t tag,
                                         int nodes)
{
    msh_content *file = state->file;
    for (int k = 0; k < nodes; k++) {
        const count_t node_tag = parse_tag(state);
        if (k >= block->kept)
            continue;
        const entity_t node = parser_find_node(state, node_tag);
        if (node == NO_ENTITY)
            return scan_refuse(&state->in,
                               "element %" PRId64 " has the node %" PRId64
                               ", which no $Nodes before it lists\n"
                               "  the file is damaged: save it again from Gmsh",
                               tag, node_tag);
        file->element_nodes[state->element_node_count++] = node;
    }
    file->element_tag[file->element_count++] = tag;
    block->count++;
    return state->in.status;
}

/* What follows the type in MSH 2: labels, the first of them the group, and then the nodes. */
static strata_status parse_element_record(parser *state, count_t tag, element_type type,
                                          count_t labels)
{
    const msh_content *file = state->file;
    const int physical = labels > 0 ? scan_int(&state->in) : 0;
    for (count_t i = 1; i < labels; i++)
        scan_int(&state->in);

    const element_block *last = file->block_count ? &file->blocks[file->block_count - 1] : NULL;
    if (!last || last->shape != type.shape || last->order != type.order ||
        physical != (last->physical_count ? file->physical_tags[last->first_physical] : 0)) {
        model_entity groups = {.first_physical = state->physical_count};
        TRY(parser_add_physical(state, physical));
        groups.physical_count = (int)(state->physical_count - groups.first_physical);
        TRY(open_block(state, type, &groups));
    }
    TRY(reserve_elements(state, 1, kept_nodes(state, type)));
    return parse_element_nodes(state, &file->blocks[file->block_count - 1], tag, type.nodes);
}

/* In binary, a run of elements shares its type and its number of labels. */
static strata_status parse_element_records(parser *state)
{
    scanner *in = &state->in;
    count_t left = parse_count_line(state, 4, "elements");
    TRY(reserve_elements(state, left, MAX_CORNERS));
    while (left > 0) {
        const count_t tag = in->reads_binary ? 0 : parse_tag(state);
        const element_type type = parse_type(state);
        const count_t run = in->reads_binary ? scan_int(in) : 1;
        if (run < 0 || run > left)
            scan_refuse(in, "$Elements has more entries than its count says");
        const count_t labels = scan_check_count(in, parse_tag(state), 1, "tags of an element");
        if (!type.shape || in->status != STRATA_OK)
            return STRATA_BAD_INPUT;
        for (count_t i = 0; i < run; i++)
            TRY(parse_element_record(state, in->reads_binary ? parse_tag(state) : tag, type,
                                     labels));
        left -= run;
    }
    return STRATA_OK;
}

/* A block in binary has records of one length, so the threads can share it. */
enum { ELEMENTS_A_TASK = 1 << 12 };

typedef struct binary_block {
    const parser *state;
    count_t count, record_bytes;
    int nodes;
} binary_block;

/* Each task has a parser of its own, which stands where the shared one would. */
static strata_status parse_binary_elements(void *context, count_t task, int thread)
{
    (void)thread;
    const binary_block *list = context;
    parser own = *list->state;
    msh_content file = *own.file;
    element_block block = file.blocks[file.block_count - 1];
    const count_t first = task * ELEMENTS_A_TASK;
    own.file = &file;
    own.in.at += first * list->record_bytes;
    own.element_node_count += first * block.kept;
    file.element_count += first;
    for (count_t i = first; i < MIN(first + ELEMENTS_A_TASK, list->count); i++)
        TRY(parse_element_nodes(&own, &block, parse_tag(&own), list->nodes));
    return STRATA_OK;
}

static strata_status parse_block_elements(parser *state, count_t count, int nodes)
{
    scanner *in = &state->in;
    element_block *block = &state->file->blocks[state->file->block_count - 1];
    binary_block list = {state, count,
                         (1 + (count_t)nodes) * (state->version == MSH_4_1 ? in->size_bytes : 4),
                         nodes};
    if (!in->reads_binary || count <= ELEMENTS_A_TASK ||
        count * list.record_bytes > in->end - in->at) {
        for (count_t i = 0; i < count; i++)
            TRY(parse_element_nodes(state, block, parse_tag(state), nodes));
        return STRATA_OK;
    }
    TRY(parallel_run((count - 1) / ELEMENTS_A_TASK + 1, parse_binary_elements, &list));
    in->at += count * list.record_bytes;
    state->element_node_count += count * block->kept;
    state->file->element_count += count;
    block->count = count;
    return STRATA_OK;
}

static strata_status parse_element_block(parser *state)
{
    static const model_entity unlisted;
    int dimension, tag = 0;
    parse_block_entity(state, &dimension, &tag);
    const element_type type = parse_type(state);
    if (!type.shape)
        return STRATA_BAD_INPUT;
    const count_t count = parse_count(state, 1 + type.nodes, "elements");
    if (count == 0)
        return state->in.status;

    const entity_t entity = key_table_find(&state->entity_index, key_of_tag(dimension, tag));
    TRY(open_block(state, type, entity == NO_ENTITY ? &unlisted : &state->entities[entity]));
    TRY(reserve_elements(state, count, kept_nodes(state, type)));
    return parse_block_elements(state, count, type.nodes);
}

strata_status parse_elements(parser *state)
{
    if (state->version == MSH_2)
        return parse_element_records(state);
    count_t total, blocks = parse_list_header(state, 2, "elements", &total);
    TRY(reserve_elements(state, total, MAX_CORNERS));
    for (; blocks > 0; blocks--)
        TRY(parse_element_block(state));
    return STRATA_OK;
}
