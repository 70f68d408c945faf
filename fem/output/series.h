/* A series of results over time, for ParaView: an index, and a file for each frame beside it.
 * NAME.pvd lists files NAME_000010.vtu, and NAME.vtkhdf.series lists files NAME_000010.vtkhdf.
 * Several ranks write only the first kind, with files NAME_000010.pvtu. */
#ifndef FEM_OUTPUT_SERIES_H
#define FEM_OUTPUT_SERIES_H

#include "fem/output/fine_mesh.h"
#include "fem/output/journal.h"

typedef struct series {
    journal *index;
    const char *hdf5_ending;        /* of the frames; NULL if they are XML files */
    const char *stem, *listed_stem; /* of the frames' paths, and of their names in the index */
} series;

/* Whether the path has the ending of an index. */
bool series_is_index(const char *path);

/* `kept_until` is as for journal_open. */
strata_status series_open(pool *memory, const char *path, double kept_until, series *opened);

/* Writes the frame of a step, and then lists it. `is_raw` is vtu_write's `appended`. */
strata_status series_add(const series *frames, count_t step, double time, const fine_mesh *arrays,
                         bool is_raw);

#endif
