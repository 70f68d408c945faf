/* One array in the compressed binary form of VTK's XML files: a header of 64-bit sizes, then blocks
 * in zlib's format, each on its own. Blocks are made and compressed on all threads, a few at a
 * time, and the header is filled in afterwards. */
#ifndef FEM_OUTPUT_COMPRESSED_ARRAY_H
#define FEM_OUTPUT_COMPRESSED_ARRAY_H

#include "core/base/file.h"
#include "fem/output/fine_mesh.h"

/* As it is, or with the header and the blocks each in base64. */
strata_status compressed_array_write(file_writer *file, const streamed_array *array,
                                     bool as_base64);

#endif
