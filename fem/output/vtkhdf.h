/* VTK's HDF5 file for an unstructured grid, version 1.0, which VTK reads from 9.1 on. */
#ifndef FEM_OUTPUT_VTKHDF_H
#define FEM_OUTPUT_VTKHDF_H

#include "fem/output/fine_mesh.h"

/* The arrays are compressed, a few chunks at a time and on all threads. */
strata_status vtkhdf_write(const char *path, const fine_mesh *arrays);

/* Whether a field can have that name, which becomes part of a path in the file. */
bool vtkhdf_takes_name(const char *name);

#endif
