/* The gmsh program, which meshes scripts and CAD files. */
#ifndef MESH_GMSH_PROGRAM_H
#define MESH_GMSH_PROGRAM_H

#include "core/base/pool.h"

/* Whether the file's name says that it is a model to be meshed. */
bool gmsh_is_model(const char *path);

typedef struct gmsh_request {
    const char *path;
    double size; /* the largest for a cell, if positive */
    bool curved;
    bool untangles; /* move nodes until no curved cell is tangled; this is slow, and can fail */
} gmsh_request;

/* Meshes the model up to its highest dimension. The MSH file at `output` goes when the pool is
 * released. */
strata_status gmsh_run(pool *memory, const gmsh_request *request, const char **output);

#endif
