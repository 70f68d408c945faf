/* HDF5 cannot close a file after a write has failed. So it writes through a driver of ours into a
 * file_writer, which keeps the first error for its commit, and HDF5 never sees one. */
#include "fem/output/hdf5_file.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#if H5_VERSION_GE(1, 13, 0)
#include <H5FDdevelop.h>
#endif

typedef struct error_printer {
    H5E_auto2_t print;
    void *data;
} error_printer;

static void restore_printer(void *saved)
{
    const error_printer *printer = saved;
    H5Eset_auto2(H5E_DEFAULT, printer->print, printer->data);
}

static void stop_printing(void)
{
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

strata_status hdf5_silence(pool *memory)
{
    error_printer *saved;
    ALLOCATE(memory, saved, 1);
    H5Eget_auto2(H5E_DEFAULT, &saved->print, &saved->data);
    stop_printing();
    return pool_defer(memory, restore_printer, saved);
}

void hdf5_silence_exit(void)
{
    static atomic_flag is_arranged = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&is_arranged))
        atexit(stop_printing);
}

static herr_t record_cause(unsigned depth, const H5E_error2_t *error, void *unused)
{
    (void)unused;
    if (depth == 0 && error->desc)
        message_append(": %s", error->desc);
    return 0;
}

strata_status hdf5_check(herr_t result)
{
    if (result >= 0)
        return STRATA_OK;
    message_set(NOWHERE, "the HDF5 library failed");
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, record_cause, NULL);
    return STRATA_SYSTEM_ERROR;
}

static void close_handle(void *handle)
{
    H5Idec_ref(*(const hid_t *)handle);
}

strata_status hdf5_keep(pool *memory, hid_t made, hid_t *kept)
{
    *kept = made;
    TRY(hdf5_check(made < 0 ? -1 : 0));
    hid_t *handle = pool_allocate(memory, 1, sizeof *handle);
    if (!handle) {
        H5Idec_ref(made);
        return STRATA_SYSTEM_ERROR;
    }
    *handle = made;
    return pool_defer(memory, close_handle, handle);
}

typedef struct driven_file {
    H5FD_t base;
    file_writer *target;
    haddr_t allocated, written; /* where the file ends for HDF5, and in fact */
} driven_file;

static H5FD_t *driver_open(const char *name, unsigned flags, hid_t access, haddr_t most)
{
    (void)name, (void)flags, (void)most;
    driven_file *const *file = H5Pget_driver_info(access);
    return file ? &(*file)->base : NULL;
}

static herr_t driver_close(H5FD_t *file)
{
    (void)file;
    return 0;
}

static haddr_t driver_get_allocated(const H5FD_t *file, H5FD_mem_t kind)
{
    (void)kind;
    return ((const driven_file *)file)->allocated;
}

static herr_t driver_set_allocated(H5FD_t *file, H5FD_mem_t kind, haddr_t end)
{
    (void)kind;
    ((driven_file *)file)->allocated = end;
    return 0;
}

static haddr_t driver_get_written(const H5FD_t *file, H5FD_mem_t kind)
{
    (void)kind;
    return ((const driven_file *)file)->written;
}

/* Nothing is read back, since all metadata stays in the cache. */
static herr_t driver_read(H5FD_t *file, H5FD_mem_t kind, hid_t transfer, haddr_t position,
                          size_t size, void *bytes)
{
    (void)file, (void)kind, (void)transfer, (void)position, (void)size, (void)bytes;
    return -1;
}

static herr_t driver_write(H5FD_t *file, H5FD_mem_t kind, hid_t transfer, haddr_t position,
                           size_t size, const void *bytes)
{
    (void)kind, (void)transfer;
    driven_file *self = (driven_file *)file;
    file_overwrite(self->target, (count_t)position, bytes, (count_t)size);
    self->written = MAX(self->written, position + size);
    return 0;
}

static strata_status create_access(pool *memory, driven_file *file, hid_t *access)
{
    static const H5FD_class_t methods = {
#if H5_VERSION_GE(1, 13, 2)
        .version = H5FD_CLASS_VERSION,
        .value = H5_VFD_RESERVED,
#endif
        .name = "strata",
        .maxaddr = INT64_MAX,
        .fc_degree = H5F_CLOSE_WEAK,
        .fapl_size = sizeof file,
        .open = driver_open,
        .close = driver_close,
        .get_eoa = driver_get_allocated,
        .set_eoa = driver_set_allocated,
        .get_eof = driver_get_written,
        .read = driver_read,
        .write = driver_write,
        .fl_map = H5FD_FLMAP_DICHOTOMY
    };
    hid_t driver;
    TRY(hdf5_keep(memory, H5FDregister(&methods), &driver));
    TRY(hdf5_keep(memory, H5Pcreate(H5P_FILE_ACCESS), access));
    TRY(hdf5_check(H5Pset_driver(*access, driver, &file)));
    TRY(hdf5_check(H5Pset_libver_bounds(*access, H5F_LIBVER_V18, H5F_LIBVER_V18)));
    H5AC_cache_config_t cache = {H5AC__CURR_CACHE_CONFIG_VERSION};
    TRY(hdf5_check(H5Pget_mdc_config(*access, &cache)));
    cache.evictions_enabled = false;
    cache.incr_mode = H5C_incr__off;
    cache.flash_incr_mode = H5C_flash_incr__off;
    cache.decr_mode = H5C_decr__off;
    return hdf5_check(H5Pset_mdc_config(*access, &cache));
}

static strata_status create_untimed(pool *memory, hid_t kind, hid_t *properties)
{
    TRY(hdf5_keep(memory, H5Pcreate(kind), properties));
    return hdf5_check(H5Pset_obj_track_times(*properties, false));
}

strata_status hdf5_write(file_writer *target, hdf5_content *fill, const void *data)
{
    driven_file driven = {.target = target};
    SCRATCH_POOL(scratch);
    hid_t access, creation;
    TRY(hdf5_silence(scratch));
    TRY(create_access(scratch, &driven, &access));
    TRY(create_untimed(scratch, H5P_FILE_CREATE, &creation));
    const hid_t file = H5Fcreate("output", H5F_ACC_TRUNC, creation, access);
    TRY(hdf5_check(file < 0 ? -1 : 0));
    const strata_status status = fill(file, data);
    const herr_t closed = H5Fclose(file);
    TRY(status);
    if (driven.written < driven.allocated)
        file_overwrite(target, (count_t)driven.allocated - 1, "", 1);
    return hdf5_check(closed);
}

strata_status hdf5_create_group(pool *memory, hid_t parent, const char *name, hid_t *group)
{
    hid_t creation;
    TRY(create_untimed(memory, H5P_GROUP_CREATE, &creation));
    return hdf5_keep(memory, H5Gcreate2(parent, name, H5P_DEFAULT, creation, H5P_DEFAULT), group);
}

strata_status hdf5_create_dataset(pool *memory, hid_t parent, const char *name, hid_t type,
                                  int rank, const hsize_t *shape, const hsize_t *chunk,
                                  hid_t *dataset)
{
    hid_t creation, extent;
    TRY(create_untimed(memory, H5P_DATASET_CREATE, &creation));
    if (chunk) {
        TRY(hdf5_check(H5Pset_chunk(creation, rank, chunk)));
        TRY(hdf5_check(H5Pset_shuffle(creation)));
        TRY(hdf5_check(H5Pset_deflate(creation, 1)));
    }
    TRY(hdf5_keep(memory, H5Screate_simple(rank, shape, NULL), &extent));
    return hdf5_keep(memory,
                     H5Dcreate2(parent, name, type, extent, H5P_DEFAULT, creation, H5P_DEFAULT),
                     dataset);
}

strata_status hdf5_select_row(pool *memory, hid_t dataset, count_t row, count_t first,
                              count_t length, hid_t *in_file, hid_t *in_memory)
{
    const hsize_t corner[] = {(hsize_t)row, (hsize_t)first}, shape[] = {1, (hsize_t)length};
    TRY(hdf5_keep(memory, H5Screate_simple(2, shape, NULL), in_memory));
    TRY(hdf5_keep(memory, H5Dget_space(dataset), in_file));
    return hdf5_check(H5Sselect_hyperslab(*in_file, H5S_SELECT_SET, corner, NULL, shape, NULL));
}

strata_status hdf5_set_attribute(hid_t object, const char *name, hid_t type, hsize_t count,
                                 const void *values)
{
    SCRATCH_POOL(scratch);
    hid_t extent, attribute;
    TRY(hdf5_keep(scratch, count ? H5Screate_simple(1, &count, NULL) : H5Screate(H5S_SCALAR),
                  &extent));
    TRY(hdf5_keep(scratch, H5Acreate2(object, name, type, extent, H5P_DEFAULT, H5P_DEFAULT),
                  &attribute));
    return hdf5_check(H5Awrite(attribute, type, values));
}

strata_status hdf5_set_text(hid_t object, const char *name, const char *text)
{
    SCRATCH_POOL(scratch);
    hid_t type;
    TRY(hdf5_keep(scratch, H5Tcopy(H5T_C_S1), &type));
    TRY(hdf5_check(H5Tset_size(type, strlen(text))));
    TRY(hdf5_check(H5Tset_strpad(type, H5T_STR_NULLPAD)));
    return hdf5_set_attribute(object, name, type, 0, text);
}
