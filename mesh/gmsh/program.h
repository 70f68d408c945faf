/* The gmsh program, which meshes scripts and CAD files. */
#ifndef MESH_GMSH_PROGRAM_H
#define MESH_GMSH_PROGRAM_H

#include "core/base/pool.h"

/* Whether the file's name says that it is a model to be meshed. */
bool gmsh_is_model(const char *path);

/* Meshes the model up to its highest dimension, with cells of at most `size` if that is positive.
 * The MSH file at `output` goes when the pool is released. */
strata_status gmsh_run(pool *memory, const char *path, double size, bool curved,
                       const char **output);

#endif
