/* The state that the readers of an MSH file's sections share. */
#ifndef MESH_GMSH_PARSER_H
#define MESH_GMSH_PARSER_H

#include "mesh/gmsh/msh.h"
#include "mesh/gmsh/scanner.h"

typedef enum msh_version { MSH_UNKNOWN, MSH_2, MSH_4_0, MSH_4_1 } msh_version;

/* A point, curve, surface or volume of the model, through which MSH 4 assigns groups. */
typedef struct model_entity {
    count_t first_physical;
    int physical_count;
    bool bounds_another;
} model_entity;

typedef struct parser {
    scanner in;
    msh_version version;
    bool curved;
    periodic_source periodic;
    pool *memory;  /* for the content */
    pool *scratch; /* for what only parsing needs */
    msh_content *file;

    count_t *node_tag;
    entity_t nodes_in_order; /* so many nodes at the start have the tags 1, 2, 3... */
    key_table node_index;    /* of the others */
    key_table entity_index;
    model_entity *entities;
    count_t physical_count, element_node_count;
    struct {
        count_t positions, node_tags, blocks, element_tags, element_nodes, physicals, names,
            entities, links;
    } room;
} parser;

/* Each reads what stands between the section's first and last line. */
strata_status parse_names(parser *state);
strata_status parse_entities(parser *state);
strata_status parse_partitioned_entities(parser *state);
strata_status parse_nodes(parser *state);
strata_status parse_parametric_nodes(parser *state);
strata_status parse_elements(parser *state);
strata_status parse_periodic(parser *state);

/* The node with that tag, or NO_ENTITY. */
entity_t parser_find_node(const parser *state, count_t tag);

/* Adds a group's tag, as the file has it, to the content's list. Zero is no group. */
strata_status parser_add_physical(parser *state, int tag);

/* A number that is a size_t in MSH 4.1 and an int before. */
static inline count_t parse_tag(parser *state)
{
    const bool is_int = state->in.reads_binary && state->version != MSH_4_1;
    return is_int ? scan_int(&state->in) : scan_size(&state->in);
}

/* A count of items that each have at least so many numbers. */
static inline count_t parse_count(parser *state, int numbers, const char *items)
{
    return scan_check_count(&state->in, scan_size(&state->in), numbers, items);
}

/* The dimension of an entity, from 0 to 3. */
int parse_dimension(parser *state);

#endif
