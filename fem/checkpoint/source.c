/* HDF5 trusts its metadata, and may crash where that is damaged. So it is given only files whose
 * superblock has version 2 or more, in which metadata has checksums. It is also kept from following
 * a file's links to other files, and from running any filter. */
#include "fem/checkpoint/source.h"

#include "fem/checkpoint/checkpoint.h"
#include "fem/checkpoint/checksum.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SIGNATURE "\211HDF\r\n\032\n"

/* From version 2 on, with addresses of 8 bytes. */
enum { VERSION_AT = 8, ADDRESS_SIZE_AT = 9, LENGTH_AT = 28, SUPERBLOCK_BYTES = 48 };

strata_status source_refuse(const checkpoint_source *source, const char *part)
{
    hdf5_silence_exit();
    return REFUSE(NOWHERE, "the checkpoint \"%s\" is damaged: %s is missing or not valid",
                  source->path, part);
}

static strata_status refuse_foreign(const char *path, const char *cause)
{
    return REFUSE(NOWHERE, "\"%s\" is no checkpoint: %s\n  a run with output.checkpoint writes one",
                  path, cause);
}

static strata_status check_superblock(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0)
        return file_failure("read", path, errno);
    struct stat facts;
    unsigned char block[SUPERBLOCK_BYTES];
    const bool is_regular = fstat(descriptor, &facts) == 0 && S_ISREG(facts.st_mode);
    const ssize_t got = is_regular ? read(descriptor, block, sizeof block) : 0;
    const int error = errno;
    close(descriptor);
    if (got < 0)
        return file_failure("read", path, error);
    if (!is_regular)
        return refuse_foreign(path, "it is not a regular file");
    if (memcmp(block, SIGNATURE, MIN((size_t)got, strlen(SIGNATURE))) != 0)
        return refuse_foreign(path, "it is not an HDF5 file");
    if (got < SUPERBLOCK_BYTES)
        return REFUSE(NOWHERE, "the checkpoint \"%s\" is cut short: it has only %d bytes", path,
                      (int)got);
    uint64_t length;
    if (block[VERSION_AT] < 2 || block[ADDRESS_SIZE_AT] != sizeof length)
        return refuse_foreign(path, "it is an HDF5 file of another kind");
    memcpy(&length, block + LENGTH_AT, sizeof length);
    if ((uint64_t)facts.st_size < length)
        return REFUSE(NOWHERE,
                      "the checkpoint \"%s\" is cut short: it has %" PRId64 " of its %" PRIu64
                      " bytes",
                      path, (int64_t)facts.st_size, length);
    return STRATA_OK;
}

static strata_status take(const checkpoint_source *source, hid_t made, const char *part,
                          hid_t *kept)
{
    *kept = made;
    return made < 0 ? source_refuse(source, part) : hdf5_keep(source->memory, made, kept);
}

static herr_t forbid_link(const char *file, const char *group, const char *other_file,
                          const char *object, unsigned *flags, hid_t access, void *user)
{
    (void)file, (void)group, (void)other_file, (void)object, (void)flags, (void)access, (void)user;
    return -1;
}

strata_status source_open(pool *memory, const char *path, checkpoint_source *opened)
{
    *opened = (checkpoint_source){memory, path};
    TRY(check_superblock(path));
    TRY(hdf5_silence(memory));
    hid_t access;
    TRY(hdf5_keep(memory, H5Pcreate(H5P_FILE_ACCESS), &access));
    TRY(hdf5_check(H5Pset_file_locking(access, false, true))); /* none is changed in place */
    TRY(hdf5_keep(memory, H5Pcreate(H5P_DATASET_ACCESS), &opened->access));
    TRY(hdf5_check(H5Pset_elink_cb(opened->access, forbid_link, NULL)));
    TRY(take(opened, H5Fopen(path, H5F_ACC_RDONLY, access), "its header", &opened->file));
    const htri_t is_marked = H5Aexists(opened->file, "strata_checkpoint");
    if (is_marked <= 0)
        return is_marked < 0 ? source_refuse(opened, "its header")
                             : refuse_foreign(path, "it is an HDF5 file of another kind");
    int64_t format;
    TRY(source_integer(opened, "/", "format", 1, INT64_MAX, &format));
    if (format > CHECKPOINT_FORMAT)
        return REFUSE(NOWHERE,
                      "the checkpoint \"%s\" has the newer format %" PRId64
                      ", and this release reads up to %d\n  use a later release of Strata",
                      path, format, CHECKPOINT_FORMAT);
    return STRATA_OK;
}

strata_status source_has(const checkpoint_source *source, const char *name, bool *exists)
{
    const htri_t found = H5Lexists(source->file, name, source->access);
    *exists = found > 0;
    return found < 0 ? source_refuse(source, name) : STRATA_OK;
}

/* With the very type that is wanted, HDF5 converts nothing. */
static strata_status read_attribute(const checkpoint_source *source, const char *object,
                                    const char *name, hid_t type, void *value)
{
    hid_t attribute, extent, stored;
    TRY(take(source, H5Aopen_by_name(source->file, object, name, H5P_DEFAULT, source->access), name,
             &attribute));
    TRY(take(source, H5Aget_space(attribute), name, &extent));
    TRY(take(source, H5Aget_type(attribute), name, &stored));
    if (H5Sget_simple_extent_npoints(extent) != 1 || H5Tequal(stored, type) <= 0 ||
        H5Aread(attribute, type, value) < 0)
        return source_refuse(source, name);
    return STRATA_OK;
}

strata_status source_integer(const checkpoint_source *source, const char *object, const char *name,
                             int64_t least, int64_t most, int64_t *value)
{
    *value = 0;
    TRY(read_attribute(source, object, name, H5T_NATIVE_INT64, value));
    return *value < least || *value > most ? source_refuse(source, name) : STRATA_OK;
}

strata_status source_real(const checkpoint_source *source, const char *object, const char *name,
                          double *value)
{
    TRY(read_attribute(source, object, name, H5T_NATIVE_DOUBLE, value));
    return isfinite(*value) && *value >= 0 ? STRATA_OK : source_refuse(source, name);
}

strata_status source_open_table(const checkpoint_source *source, const char *name,
                                source_table *opened)
{
    *opened = (source_table){name};
    hid_t creation, extent, type;
    TRY(take(source, H5Dopen2(source->file, name, source->access), name, &opened->dataset));
    TRY(take(source, H5Dget_create_plist(opened->dataset), name, &creation));
    if (H5Pget_layout(creation) != H5D_CONTIGUOUS || H5Pget_external_count(creation) != 0)
        return source_refuse(source, name);
    TRY(take(source, H5Dget_space(opened->dataset), name, &extent));
    TRY(take(source, H5Dget_type(opened->dataset), name, &type));
    hsize_t shape[2];
    if ((H5Tequal(type, H5T_NATIVE_DOUBLE) <= 0 && H5Tequal(type, H5T_NATIVE_INT32) <= 0) ||
        H5Sget_simple_extent_ndims(extent) != 2 ||
        H5Sget_simple_extent_dims(extent, shape, NULL) < 0)
        return source_refuse(source, name);
    opened->rows = (count_t)shape[0];
    opened->columns = (count_t)shape[1];
    return STRATA_OK;
}

strata_status source_check_sum(const checkpoint_source *source, const source_table *table,
                               int64_t sum)
{
    int64_t stored;
    TRY(source_integer(source, table->name, "crc32", 0, UINT32_MAX, &stored));
    if (stored != sum)
        return REFUSE(NOWHERE, "the checkpoint \"%s\" is damaged: %s does not match its checksum",
                      source->path, table->name);
    return STRATA_OK;
}

strata_status source_read_table(const checkpoint_source *source, const source_table *table,
                                hid_t type, void *numbers)
{
    if (H5Dread(table->dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers) < 0)
        return source_refuse(source, table->name);
    const count_t bytes = table->rows * table->columns * (count_t)H5Tget_size(type);
    return source_check_sum(source, table, checksum_add(0, numbers, bytes));
}
