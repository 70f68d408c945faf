/* A checkpoint file that is being read, and that nothing is taken on trust from. Each function
 * refuses what is missing, of another kind or damaged. */
#ifndef FEM_CHECKPOINT_SOURCE_H
#define FEM_CHECKPOINT_SOURCE_H

#include "fem/checkpoint/order.h"
#include "fem/output/hdf5_file.h"

typedef struct checkpoint_source {
    pool *memory; /* holds its handles */
    const char *path;
    hid_t file, access;
} checkpoint_source;

/* A dataset with two dimensions. */
typedef struct source_table {
    const char *name;
    hid_t dataset;
    count_t rows, columns;
} source_table;

/* Also refuses a file that is cut short, is no checkpoint, or has a newer format. */
strata_status source_open(pool *memory, const char *path, checkpoint_source *opened);

/* Records that the part of that name is damaged. */
strata_status source_refuse(const checkpoint_source *source, const char *part);

strata_status source_has(const checkpoint_source *source, const char *name, bool *exists);

/* An attribute of an object, in a closed range. */
strata_status source_integer(const checkpoint_source *source, const char *object, const char *name,
                             int64_t least, int64_t most, int64_t *value);

/* One that is finite and not negative. */
strata_status source_real(const checkpoint_source *source, const char *object, const char *name,
                          double *value);

strata_status source_open_table(const checkpoint_source *source, const char *name,
                                source_table *opened);

/* Reads a whole table as numbers of that type, and checks its sum. */
strata_status source_read_table(const checkpoint_source *source, const source_table *table,
                                hid_t type, void *numbers);

/* Compares a table's checksum with that of the numbers that were read. */
strata_status source_check_sum(const checkpoint_source *source, const source_table *table,
                               int64_t sum);

/* The order of the file's values on that mesh, whose vertices and cells may be numbered otherwise.
 * Refuses another mesh. */
strata_status source_match_mesh(const checkpoint_source *source, const mesh *grid,
                                node_order *order);

#endif
