/* HDF5 files under the rules of all Strata's files: nothing is printed, handles go with a pool, and
 * a file that could not be written leaves the earlier one whole. */
#ifndef FEM_OUTPUT_HDF5_FILE_H
#define FEM_OUTPUT_HDF5_FILE_H

#include "core/base/file.h"

#include <hdf5.h>

/* Keeps HDF5 from printing its errors on this thread, until the pool is released. */
strata_status hdf5_silence(pool *memory);

/* HDF5 loses memory when metadata fails its checksum, and would complain of that as the program
 * ends. This keeps it quiet then. */
void hdf5_silence_exit(void);

/* Takes the result of a call that makes a handle. The handle is closed with the pool. */
strata_status hdf5_keep(pool *memory, hid_t made, hid_t *kept);

/* The status of any other call. */
strata_status hdf5_check(herr_t result);

/* Makes a file in the format of HDF5 1.8, which has a checksum on all its metadata, and has `fill`
 * write the content and close its own handles. */
typedef strata_status hdf5_content(hid_t file, const void *data);
strata_status hdf5_write(file_writer *target, hdf5_content *fill, const void *data);

/* Groups and datasets have no time stamps, so the same content gives the same bytes. */
strata_status hdf5_create_group(pool *memory, hid_t parent, const char *name, hid_t *group);

/* With `chunk` NULL a dataset is contiguous. Else its chunks are to be shuffled and deflated. */
strata_status hdf5_create_dataset(pool *memory, hid_t parent, const char *name, hid_t type,
                                  int rank, const hsize_t *shape, const hsize_t *chunk,
                                  hid_t *dataset);

/* Makes a list of file access properties open one file on all ranks together. */
strata_status hdf5_share_access(hid_t access);

/* The selections that move a stretch of one row of a dataset to or from an array. */
strata_status hdf5_select_row(pool *memory, hid_t dataset, count_t row, count_t first,
                              count_t length, hid_t *in_file, hid_t *in_memory);

/* An attribute with that many values, or with 0 a scalar. */
strata_status hdf5_set_attribute(hid_t object, const char *name, hid_t type, hsize_t count,
                                 const void *values);
strata_status hdf5_set_text(hid_t object, const char *name, const char *text);

#endif
