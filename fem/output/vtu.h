/* VTK's XML file for an unstructured grid, which ParaView opens. */
#ifndef FEM_OUTPUT_VTU_H
#define FEM_OUTPUT_VTU_H

#include "core/base/file.h"
#include "fem/output/fine_mesh.h"

/* The arrays are compressed, and stand in base64 where they are declared. With `appended` they
 * follow the XML as raw bytes, which is a quarter smaller, but which ParaView may reject if it was
 * built with expat 2.6. */
strata_status vtu_write(const char *path, const fine_mesh *arrays, bool appended);

/* Collective: NAME.pvtu, which lists a file NAME_partN.vtu from each rank that has a piece. */
strata_status pvtu_write(const char *path, const fine_mesh *arrays, bool appended);

#endif
