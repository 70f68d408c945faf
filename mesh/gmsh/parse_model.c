/* The sections that say which elements are in which groups, and what the groups are called. */
#include "mesh/gmsh/parser.h"

#include <stdlib.h>
#include <string.h>

int parse_dimension(parser *state)
{
    const int dimension = scan_int(&state->in);
    if (dimension >= 0 && dimension <= 3)
        return dimension;
    scan_refuse(&state->in, "a dimension in $%s is %d: the file is damaged", state->in.section,
                dimension);
    return 0;
}

/* The sign of a tag gives an orientation, which is of no use here. */
static int without_sign(int tag)
{
    return tag == INT32_MIN ? 0 : abs(tag);
}

strata_status parser_add_physical(parser *state, int tag)
{
    RESERVE(state->memory, state->file->physical_tags, state->room.physicals,
            state->physical_count + 1);
    if (without_sign(tag))
        state->file->physical_tags[state->physical_count++] = without_sign(tag);
    return STRATA_OK;
}

/* The second byte's range rules out overlong forms, surrogates and values past U+10FFFF. */
static bool is_utf8(const unsigned char *text, size_t length)
{
    for (size_t i = 0; i < length;) {
        const int lead = text[i++];
        if (lead >= 0x80 && (lead < 0xc2 || lead > 0xf4))
            return false;
        int low = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
        int high = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
        for (int left = (lead >= 0xc2) + (lead >= 0xe0) + (lead >= 0xf0); left > 0; left--, i++) {
            if (i == length || text[i] < low || text[i] > high)
                return false;
            low = 0x80;
            high = 0xbf;
        }
    }
    return true;
}

/* A name that is not UTF-8 is taken as Latin-1. Control characters become spaces. */
static strata_status copy_name(pool *memory, text_span span, const char **name)
{
    const unsigned char *text = (const unsigned char *)span.start;
    const bool is_latin = !is_utf8(text, span.length);
    char *copy;
    ALLOCATE(memory, copy, 2 * (count_t)span.length + 1);
    *name = copy;
    for (size_t i = 0; i < span.length; i++)
        if (is_latin && text[i] >= 0x80) {
            *copy++ = (char)(0xc0 | text[i] >> 6);
            *copy++ = (char)(0x80 | (text[i] & 0x3f));
        } else {
            *copy++ = (char)MAX(text[i], ' ');
        }
    return STRATA_OK;
}

static text_span without_quotes(text_span line)
{
    if (line.length == 0 || line.start[0] != '"')
        return line;
    const char *start = line.start + 1, *closing = memrchr(start, '"', line.length - 1);
    return (text_span){start, closing ? (size_t)(closing - start) : line.length - 1};
}

strata_status parse_names(parser *state)
{
    scanner *in = &state->in;
    msh_content *file = state->file;
    const count_t count = parse_count(state, 2, "names");
    for (count_t i = 0; i < count; i++) {
        int dimension = ANY_DIMENSION, tag = scan_int(in);
        if (scan_peek(in) != '"') {
            dimension = tag;
            tag = scan_int(in);
        }
        const text_span name = without_quotes(scan_line(in));
        TRY(in->status);
        if (name.length == 0)
            continue;
        TRY(key_table_reserve(state->memory, &file->name_index, 1));
        const entity_t index =
            key_table_enter(&file->name_index, key_of_tag(dimension, without_sign(tag)),
                            (entity_t)file->name_index.used);
        RESERVE(state->memory, file->names, state->room.names, file->name_index.used);
        TRY(copy_name(state->memory, name, &file->names[index]));
    }
    return in->status;
}

static model_entity *find_entity(const parser *state, int dimension, int tag)
{
    const entity_t index = key_table_find(&state->entity_index, key_of_tag(dimension, tag));
    return index == NO_ENTITY ? NULL : &state->entities[index];
}

static void skip_ints(parser *state, count_t count, const char *items)
{
    count = scan_check_count(&state->in, count, 1, items);
    for (count_t i = 0; i < count; i++)
        scan_int(&state->in);
}

/* What every entity ends with: its box, its groups and the entities that bound it. */
static strata_status parse_entity_body(parser *state, int dimension, model_entity *entity)
{
    scanner *in = &state->in;
    for (int i = dimension == 0 && state->version == MSH_4_1 ? 3 : 6; i > 0; i--)
        scan_real(in);
    *entity = (model_entity){.first_physical = state->physical_count};
    for (count_t left = parse_count(state, 1, "groups"); left > 0; left--)
        TRY(parser_add_physical(state, scan_int(in)));
    entity->physical_count = (int)MIN(state->physical_count - entity->first_physical, INT32_MAX);
    for (count_t left = dimension ? parse_count(state, 1, "bounds") : 0; left > 0; left--) {
        model_entity *bound = find_entity(state, dimension - 1, without_sign(scan_int(in)));
        if (bound)
            bound->bounds_another = true;
    }
    return in->status;
}

/* A partition of an entity has its parent's groups unless it lists its own. An interface between
 * partitions has a parent of a higher dimension, and lists that one's groups, but is in none. */
static strata_status parse_partition(parser *state, int dimension, model_entity *entity)
{
    const int parent_dimension = scan_int(&state->in), parent_tag = scan_int(&state->in);
    skip_ints(state, parse_tag(state), "partitions");
    TRY(parse_entity_body(state, dimension, entity));
    const model_entity *parent = find_entity(state, parent_dimension, parent_tag);
    if (parent_dimension > dimension)
        entity->physical_count = 0;
    else if (parent && entity->physical_count == 0)
        *entity = *parent;
    return STRATA_OK;
}

static strata_status parse_entity_lists(parser *state, bool are_partitions)
{
    count_t counts[4];
    for (int dimension = 0; dimension < 4; dimension++)
        counts[dimension] = parse_count(state, 5, "entities");
    for (int dimension = 0; dimension < 4; dimension++)
        for (count_t i = 0; i < counts[dimension]; i++) {
            const int tag = scan_int(&state->in);
            model_entity entity;
            TRY(are_partitions ? parse_partition(state, dimension, &entity)
                               : parse_entity_body(state, dimension, &entity));
            key_table *table = &state->entity_index;
            TRY(key_table_reserve(state->scratch, table, 1));
            const entity_t index =
                key_table_enter(table, key_of_tag(dimension, tag), (entity_t)table->used);
            RESERVE(state->scratch, state->entities, state->room.entities, table->used);
            state->entities[index] = entity;
        }
    return state->in.status;
}

strata_status parse_entities(parser *state)
{
    return parse_entity_lists(state, false);
}

strata_status parse_partitioned_entities(parser *state)
{
    parse_tag(state); /* the number of partitions */
    const count_t ghosts = scan_check_count(&state->in, parse_tag(state), 2, "ghost entities");
    skip_ints(state, 2 * ghosts, "ghost entities");
    return parse_entity_lists(state, true);
}
