/* What the tests of the Gmsh reader share. */
#ifndef TESTS_MESH_READING_H
#define TESTS_MESH_READING_H

#include "core/base/text.h"
#include "mesh/gmsh/msh.h"
#include "tests/support/check.h"

#include <string.h>

/* Keeps the notices, one after the other, in a buffer of MESSAGE_CAPACITY bytes. */
static inline void keep_notice(const char *text, void *buffer)
{
    const size_t used = strlen(buffer);
    text_format((char *)buffer + used, MESSAGE_CAPACITY - used, "%s\n", text);
}

/* Reads the bytes as the file "test.msh", from a copy with nothing to spare after it. */
static inline strata_status read_bytes(pool *memory, const char *bytes, size_t size, mesh **grid)
{
    char *copy;
    ALLOCATE(memory, copy, (count_t)size + 1);
    memcpy(copy, bytes, size);
    msh_content file;
    TRY(msh_parse(memory, "test.msh", copy, (count_t)size, &(mesh_request){0}, &file));
    return msh_make_mesh(memory, &file, grid);
}

static inline mesh_summary summary_of(const mesh *grid)
{
    mesh_summary summary;
    mesh_summarize(grid, &summary);
    return summary;
}

/* The number of entities in the group of that name and dimension, which must exist. */
static inline entity_t group_size(const mesh *grid, int dimension, const char *name)
{
    const mesh_group *group;
    assert_ok(mesh_find_group(grid, name, 1U << dimension, "such", NOWHERE, &group));
    return group->count;
}

#endif
