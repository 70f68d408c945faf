#include "fem/checkpoint/checkpoint.h"

#include "core/base/text.h"
#include "fem/checkpoint/checksum.h"
#include "fem/output/hdf5_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct saving {
    const refinement *meshes;
    const node_order *order;
    const char *case_text;
    const checkpoint *content;
} saving;

static strata_status set_integer(hid_t object, const char *name, int64_t value)
{
    return hdf5_set_attribute(object, name, H5T_NATIVE_INT64, 0, &value);
}

static strata_status set_real(hid_t object, const char *name, double value)
{
    return hdf5_set_attribute(object, name, H5T_NATIVE_DOUBLE, 0, &value);
}

static strata_status write_table(hid_t group, const char *name, hid_t type, count_t rows,
                                 int columns, const void *numbers)
{
    SCRATCH_POOL(scratch);
    hid_t dataset;
    TRY(hdf5_create_dataset(scratch, group, name, type, columns > 1 ? 2 : 1,
                            (const hsize_t[]){(hsize_t)rows, (hsize_t)columns}, NULL, &dataset));
    TRY(hdf5_check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers)));
    return set_integer(dataset, "crc32",
                       checksum_add(0, numbers, rows * columns * (count_t)H5Tget_size(type)));
}

static strata_status write_mesh(hid_t file, const node_order *order)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = order->grid;
    const int dimension = grid->dimension;
    hid_t group;
    TRY(hdf5_create_group(scratch, file, "mesh", &group));
    TRY(write_table(group, "vertices", H5T_NATIVE_DOUBLE, grid->count[0], 3, grid->position));
    TRY(write_table(group, "cells", H5T_NATIVE_INT32, grid->count[dimension], dimension + 1,
                    grid->vertices[dimension]));
    if (!grid->bulge)
        return STRATA_OK;
    double(*bulges)[3];
    ALLOCATE(scratch, bulges, grid->count[1]);
    for (entity_t edge = 0; edge < grid->count[1]; edge++)
        memcpy(bulges[order->places[1][edge]], grid->bulge[edge], sizeof *bulges);
    return write_table(group, "bulges", H5T_NATIVE_DOUBLE, grid->count[1], 3, bulges);
}

static bool is_spread(const saving *job)
{
    return job->meshes->finest->cells->own;
}

static count_t listed_nodes(const saving *job, const model_field *field)
{
    return order_node_count(job->order->grid, job->meshes->refine, field->degree);
}

static strata_status write_slab(hid_t dataset, int row, const slab *listed)
{
    SCRATCH_POOL(scratch);
    hid_t in_file, in_memory;
    TRY(hdf5_select_row(scratch, dataset, row, listed->first, listed->count, &in_file, &in_memory));
    return hdf5_check(
        H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, listed->values));
}

/* Of a field that is spread it writes one zero a row, which makes room for what the ranks fill in.
 */
static strata_status write_field(hid_t group, const saving *job, const model_field *field,
                                 const double *values)
{
    SCRATCH_POOL(scratch);
    const count_t nodes = listed_nodes(job, field);
    slab listed;
    TRY(slab_create(scratch, false, is_spread(job) ? 1 : nodes, &listed));
    hid_t dataset;
    TRY(hdf5_create_dataset(scratch, group, field->name, H5T_NATIVE_DOUBLE, 2,
                            (const hsize_t[]){(hsize_t)field->components, (hsize_t)nodes}, NULL,
                            &dataset));
    int64_t sum = 0;
    for (int c = 0; c < field->components; c++) {
        if (!is_spread(job))
            TRY(order_export(job->order, job->meshes, field->first + c, values, &listed));
        TRY(slab_add_checksum(&listed, &sum));
        TRY(write_slab(dataset, c, &listed));
    }
    TRY(set_integer(dataset, "degree", field->degree));
    return set_integer(dataset, "crc32", sum);
}

static strata_status write_fields(hid_t file, const char *name, const saving *job,
                                  const double *values)
{
    SCRATCH_POOL(scratch);
    const model *problem = job->meshes->problem;
    hid_t group;
    TRY(hdf5_create_group(scratch, file, name, &group));
    for (int f = 0; f < problem->field_count; f++)
        TRY(write_field(group, job, &problem->fields[f], values));
    return STRATA_OK;
}

static strata_status write_clock(hid_t file, const step_clock *clock)
{
    SCRATCH_POOL(scratch);
    hid_t group;
    TRY(hdf5_create_group(scratch, file, "clock", &group));
    TRY(set_real(group, "time", clock->time));
    TRY(set_real(group, "step", clock->step));
    TRY(set_integer(group, "steps", clock->steps));
    TRY(set_real(group, "origin", clock->origin));
    return set_integer(group, "origin_steps", clock->origin_steps);
}

static strata_status write_content(hid_t file, const void *data)
{
    const saving *job = data;
    const checkpoint *content = job->content;
    TRY(hdf5_set_text(file, "strata_checkpoint", strata_version()));
    TRY(set_integer(file, "format", CHECKPOINT_FORMAT));
    TRY(set_integer(file, "level", job->meshes->refine));
    TRY(write_table(file, "case", H5T_NATIVE_UINT8, (count_t)strlen(job->case_text), 1,
                    job->case_text));
    TRY(write_mesh(file, job->order));
    if (content->has_clock)
        TRY(write_clock(file, &content->clock));
    TRY(write_fields(file, "fields", job, content->values));
    return content->previous ? write_fields(file, "previous", job, content->previous) : STRATA_OK;
}

static strata_status write_file(const char *path, const saving *job)
{
    SCRATCH_POOL(scratch);
    file_writer *target;
    TRY(file_create(scratch, path, &target));
    TRY(hdf5_write(target, write_content, job));
    return file_commit(target);
}

/* Returns 0, or the value of errno. */
static int sync_path(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return errno;
    const int error = fsync(descriptor) != 0 && errno != EINVAL ? errno : 0;
    close(descriptor);
    return error;
}

/* Without the syncs, a power cut could keep the rename and lose the bytes. */
static strata_status move_durably(const char *from, char *to)
{
    int error = sync_path(from);
    if (!error && rename(from, to) != 0)
        error = errno;
    if (error) {
        unlink(from);
        return FAIL(STRATA_SYSTEM_ERROR, "cannot write \"%s\": %s", to, text_of_error(error));
    }
    char *slash = strrchr(to, '/');
    if (slash)
        slash[1] = '\0';
    sync_path(slash ? to : "."); /* if this fails, the folder has one whole file or the other */
    return STRATA_OK;
}

/* Parallel HDF5 blocks in each of these calls until all ranks make it. So all are made, whatever
 * fails on one rank. */
static strata_status fill_row(const char *path, const char *name, int row, const slab *listed,
                              int64_t sum)
{
    SCRATCH_POOL(scratch);
    hid_t access;
    TRY(hdf5_silence(scratch));
    TRY(hdf5_keep(scratch, H5Pcreate(H5P_FILE_ACCESS), &access));
    TRY(hdf5_check(H5Pset_file_locking(access, false, true)));
    TRY(ranks_agree(STRATA_OK));
    TRY(ranks_agree(hdf5_share_access(access)));
    const hid_t file = H5Fopen(path, H5F_ACC_RDWR, access);
    TRY(ranks_agree(hdf5_check(file < 0 ? -1 : 0)));
    const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT),
                checksum = H5Aopen(dataset, "crc32", H5P_DEFAULT);
    const strata_status status = write_slab(dataset, row, listed);
    herr_t result = H5Awrite(checksum, H5T_NATIVE_INT64, &sum);
    result |= H5Aclose(checksum);
    result |= H5Dclose(dataset);
    result |= H5Fclose(file);
    return ranks_agree(status == STRATA_OK ? hdf5_check(result) : status);
}

static strata_status fill_fields(const char *path, const char *group, const saving *job,
                                 const double *values)
{
    const model *problem = job->meshes->problem;
    for (const model_field *field = problem->fields;
         values && field < problem->fields + problem->field_count; field++) {
        SCRATCH_POOL(scratch);
        const char *name;
        slab listed;
        int64_t sum = 0;
        TRY(text_create(scratch, &name, "%s/%s", group, field->name));
        TRY(slab_create(scratch, true, listed_nodes(job, field), &listed));
        for (int c = 0; c < field->components; c++) {
            TRY(order_export(job->order, job->meshes, field->first + c, values, &listed));
            TRY(slab_add_checksum(&listed, &sum));
            TRY(fill_row(path, name, c, &listed, sum));
        }
    }
    return STRATA_OK;
}

/* Collective. The first rank has written all but the fields' values. */
static strata_status fill_file(const char *path, const char *staged, const saving *job)
{
    strata_status status = fill_fields(staged, "fields", job, job->content->values);
    if (status == STRATA_OK)
        status = fill_fields(staged, "previous", job, job->content->previous);
    if (status != STRATA_OK) {
        unlink(staged);
        message_append("\n  this was in writing \"%s\"", path);
    }
    return status;
}

/* Where the file is, and where its successor is made; the second is empty for a device. */
typedef struct staging {
    char target[PATH_MAX], staged[PATH_MAX + 32];
    mode_t mode; /* 0 if there is no file yet */
} staging;

static strata_status stage_file(const char *path, const saving *job, staging *at)
{
    struct stat facts;
    at->mode = stat(path, &facts) == 0 ? facts.st_mode : 0;
    if (at->mode && !S_ISREG(at->mode))
        return write_file(path, job);
    if (!realpath(path, at->target))
        text_format(at->target, sizeof at->target, "%s", path);
    text_format(at->staged, sizeof at->staged, "%s.%d.new", at->target, (int)getpid());
    return write_file(at->staged, job);
}

strata_status checkpoint_write(const char *path, const refinement *meshes, const node_order *order,
                               const char *case_text, const checkpoint *content)
{
    const saving job = {meshes, order, case_text, content};
    staging at = {0};
    TRY(ranks_agree(STRATA_OK));
    TRY(ON_FIRST_RANK(stage_file(path, &job, &at)));
    TRY(ranks_broadcast(0, at.staged, sizeof at.staged));
    if (!at.staged[0])
        return STRATA_OK;
    if (is_spread(&job)) {
        TRY(fill_file(path, at.staged, &job));
        sync_path(at.staged); /* the first rank's own sync does not reach another machine */
        TRY(ranks_agree(STRATA_OK));
    }
    if (at.mode)
        chmod(at.staged, at.mode & 0777);
    return ON_FIRST_RANK(move_durably(at.staged, at.target));
}
