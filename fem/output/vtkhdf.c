/* HDF5's own filters run on one thread. So the chunks are shuffled and deflated here, as those
 * filters would do it, and handed over ready. */
#include "fem/output/vtkhdf.h"

#include "core/base/parallel.h"
#include "fem/output/hdf5_file.h"

#include <string.h>
#include <zlib.h>

/* A chunk should fit a reader's cache, which has 1 MB by default. */
enum { CHUNK_BYTES = 256 << 10, CHUNKS_A_THREAD = 8 };

typedef struct result_file {
    const fine_mesh *arrays;
    const file_writer *target;
} result_file;

typedef struct chunking {
    const streamed_array *array;
    count_t chunk_tuples, chunk_bytes, room; /* `room` holds a chunk, compressed or not */
    count_t first_chunk;
    unsigned char *shuffled, *packed; /* a chunk for each thread, and one for each task */
    uLongf *lengths;
} chunking;

static strata_status pack_chunk(void *context, count_t task, int thread)
{
    const chunking *job = context;
    const count_t first = (job->first_chunk + task) * job->chunk_tuples;
    const count_t count = MIN(job->chunk_tuples, job->array->tuples - first);
    unsigned char *packed = job->packed + task * job->room;
    unsigned char *shuffled = job->shuffled + thread * job->room;
    if (count < job->chunk_tuples)
        memset(packed, 0, (size_t)job->chunk_bytes);
    job->array->fill(job->array, first, count, packed);

    /* The first bytes of all the numbers, then their second bytes, and so on. */
    const int size = number_type_size(job->array->type);
    const count_t numbers = job->chunk_bytes / size;
    for (int byte = 0; byte < size; byte++)
        for (count_t i = 0; i < numbers; i++)
            shuffled[byte * numbers + i] = packed[i * size + byte];
    job->lengths[task] = (uLongf)job->room;
    if (compress2(packed, &job->lengths[task], shuffled, (uLong)job->chunk_bytes, Z_BEST_SPEED) !=
        Z_OK)
        return FAIL(STRATA_SYSTEM_ERROR, "out of memory while compressing the output");
    return STRATA_OK;
}

/* The dataset has a row for each tuple, unless it `is_flat`. */
static strata_status write_array(const result_file *result, hid_t group, const char *name,
                                 const streamed_array *array, bool is_flat)
{
    SCRATCH_POOL(scratch);
    const count_t tuple_bytes = (count_t)array->width * number_type_size(array->type);
    chunking job = {array, MIN(array->tuples, CHUNK_BYTES / tuple_bytes)};
    job.chunk_bytes = job.chunk_tuples * tuple_bytes;
    job.room = (count_t)(compressBound((uLong)job.chunk_bytes) / 8 + 1) * 8;
    const count_t chunks = (array->tuples + job.chunk_tuples - 1) / job.chunk_tuples;
    const count_t at_once = MIN(chunks, (count_t)CHUNKS_A_THREAD * parallel_threads());
    ALLOCATE(scratch, job.shuffled, parallel_threads() * job.room);
    ALLOCATE(scratch, job.packed, at_once * job.room);
    ALLOCATE(scratch, job.lengths, at_once);

    const hid_t types[] = {H5T_NATIVE_UINT8, H5T_NATIVE_INT32, H5T_NATIVE_INT64, H5T_NATIVE_DOUBLE};
    const hsize_t width = (hsize_t)array->width, rows = is_flat ? width : 1;
    const hsize_t shape[] = {rows * (hsize_t)array->tuples, width};
    const hsize_t chunk[] = {rows * (hsize_t)job.chunk_tuples, width};
    hid_t dataset;
    TRY(hdf5_create_dataset(scratch, group, name, types[array->type], rows == width ? 1 : 2, shape,
                            chunk, &dataset));
    for (; job.first_chunk < chunks && !file_has_failed(result->target);
         job.first_chunk += at_once) {
        const count_t tasks = MIN(at_once, chunks - job.first_chunk);
        TRY(parallel_run(tasks, pack_chunk, &job));
        for (count_t task = 0; task < tasks; task++) {
            const hsize_t corner[] = {(hsize_t)(job.first_chunk + task) * chunk[0], 0};
            TRY(hdf5_check(H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, corner, job.lengths[task],
                                          job.packed + task * job.room)));
        }
    }
    return STRATA_OK;
}

static strata_status write_count(hid_t group, const char *name, count_t count)
{
    SCRATCH_POOL(scratch);
    hid_t dataset;
    TRY(hdf5_create_dataset(scratch, group, name, H5T_NATIVE_INT64, 1, &(hsize_t){1}, NULL,
                            &dataset));
    return hdf5_check(H5Dwrite(dataset, H5T_NATIVE_INT64, H5S_ALL, H5S_ALL, H5P_DEFAULT, &count));
}

/* Zero, and then where each cell ends. */
static void fill_offsets(const streamed_array *array, count_t first, count_t count, void *tuples)
{
    const streamed_array *ends = array->data;
    const int size = number_type_size(array->type), skipped = first == 0;
    memset(tuples, 0, (size_t)size);
    ends->fill(ends, first + skipped - 1, count - skipped, (char *)tuples + skipped * size);
}

/* For each region's name, an array with its number. */
static strata_status name_regions(hid_t grid, const fine_mesh *arrays)
{
    SCRATCH_POOL(scratch);
    hid_t names;
    if (arrays->named_count == 0)
        return STRATA_OK;
    TRY(hdf5_create_group(scratch, grid, "FieldData", &names));
    for (int i = 0; i < arrays->named_count; i++)
        if (vtkhdf_takes_name(arrays->named[i]->name))
            TRY(write_count(names, arrays->named[i]->name, arrays->named[i]->tag));
    return STRATA_OK;
}

static strata_status name_first(hid_t group, const fine_mesh *arrays, const char *attribute,
                                int width)
{
    const char *name = fine_mesh_first_field(arrays, width);
    return name ? hdf5_set_text(group, attribute, name) : STRATA_OK;
}

static strata_status write_grid(hid_t file, const void *data)
{
    SCRATCH_POOL(scratch);
    const result_file *result = data;
    const fine_mesh *arrays = result->arrays;
    const count_t cells = arrays->types.tuples;
    const streamed_array offsets = {NULL,      arrays->ends.type, 1,
                                    cells + 1, fill_offsets,      &arrays->ends};
    hid_t grid, on_points, on_cells;
    TRY(hdf5_create_group(scratch, file, "VTKHDF", &grid));
    TRY(hdf5_set_attribute(grid, "Version", H5T_NATIVE_INT64, 2, (const int64_t[]){1, 0}));
    TRY(hdf5_set_text(grid, "Type", "UnstructuredGrid"));
    TRY(write_count(grid, "NumberOfPoints", arrays->points.tuples));
    TRY(write_count(grid, "NumberOfCells", cells));
    TRY(write_count(grid, "NumberOfConnectivityIds", cells * arrays->connectivity.width));
    TRY(write_array(result, grid, "Points", &arrays->points, false));
    TRY(write_array(result, grid, "Connectivity", &arrays->connectivity, true));
    TRY(write_array(result, grid, "Offsets", &offsets, true));
    TRY(write_array(result, grid, "Types", &arrays->types, true));
    TRY(hdf5_create_group(scratch, grid, "CellData", &on_cells));
    TRY(write_array(result, on_cells, arrays->regions.name, &arrays->regions, true));
    TRY(hdf5_create_group(scratch, grid, "PointData", &on_points));
    for (int f = 0; f < arrays->field_count; f++)
        TRY(write_array(result, on_points, arrays->fields[f].name, &arrays->fields[f], false));
    TRY(name_first(on_points, arrays, "Scalars", 1));
    TRY(name_first(on_points, arrays, "Vectors", 3));
    return name_regions(grid, arrays);
}

strata_status vtkhdf_write(const char *path, const fine_mesh *arrays)
{
    SCRATCH_POOL(scratch);
    file_writer *target;
    TRY(file_create(scratch, path, &target));
    TRY(hdf5_write(target, write_grid, &(result_file){arrays, target}));
    return file_commit(target);
}

bool vtkhdf_takes_name(const char *name)
{
    return name[0] && strcmp(name, ".") != 0 && !strchr(name, '/');
}
