/* $Periodic: for each entity of the model that is the image of another, its nodes and their
 * masters. The affine map is passed over, since the nodes say all. */
#include "mesh/gmsh/parser.h"

static void skip_affine_map(parser *state)
{
    scanner *in = &state->in;
    if (state->version == MSH_4_1)
        for (count_t left = parse_count(state, 1, "numbers of a map"); left > 0; left--)
            scan_real(in);
    else if (!in->reads_binary && scan_peek(in) == 'A')
        scan_line(in);
}

/* A node that the file does not have is in no cell. */
static strata_status parse_link(parser *state, node_link *link)
{
    scanner *in = &state->in;
    link->dimension = parse_dimension(state);
    scan_int(in); /* the entity and its master */
    scan_int(in);
    skip_affine_map(state);
    const count_t count = parse_count(state, 2, "pairs of nodes");
    ALLOCATE(state->memory, link->pairs, count);
    for (count_t i = 0; i < count; i++) {
        entity_t *pair = link->pairs[link->count];
        pair[0] = parser_find_node(state, parse_tag(state));
        pair[1] = parser_find_node(state, parse_tag(state));
        link->count += pair[0] != NO_ENTITY && pair[1] != NO_ENTITY;
    }
    return in->status;
}

strata_status parse_periodic(parser *state)
{
    msh_content *file = state->file;
    state->in.reads_binary &= state->version != MSH_2;
    const count_t count = parse_count(state, 4, "periodic entities");
    RESERVE(state->memory, file->links, state->room.links, file->link_count + count);
    for (count_t i = 0; i < count; i++) {
        file->links[file->link_count] = (node_link){0};
        TRY(parse_link(state, &file->links[file->link_count++]));
    }
    return state->in.status;
}
