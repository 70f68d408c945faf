/* A checkpoint. Checksums would stop nearly every changed byte before Strata's reader saw it. So
 * an input that does not start as an HDF5 file is a list of edits to a good checkpoint, which HDF5
 * carries out with the checksums kept right. */
#include "fem/checkpoint/checkpoint.h"
#include "fem/checkpoint/checksum.h"
#include "fem/checkpoint/stored_field.h"
#include "fem/output/hdf5_file.h"
#include "tests/fuzz/targets.h"
#include "tests/support/meshes.h"
#include "tests/support/problems.h"

#include <math.h>
#include <string.h>

enum { MAX_EDITS = 6, MAX_ENTRIES = 1 << 12 };

static const char *const objects[] = {"/",          "clock",       "fields/u",      "previous/u",
                                      "mesh/cells", "mesh/bulges", "mesh/vertices", "mesh",
                                      "fields",     "previous"};
static const char *const attributes[] = {
    "strata_checkpoint", "format", "level", "time", "step", "steps", "origin",
    "origin_steps",      "degree", "crc32"};

/* Each choice is taken modulo the number of its alternatives. */
typedef struct edit {
    uint8_t action, object, attribute, type, rank, shape[3];
    unsigned char value[8];
} edit;

static hid_t type_of(const edit *change)
{
    const hid_t types[] = {H5T_NATIVE_INT64, H5T_NATIVE_DOUBLE, H5T_NATIVE_INT32, H5T_IEEE_F64BE,
                           H5T_C_S1};
    return types[change->type % LENGTH(types)];
}

static void replace_attribute(hid_t object, const char *name, hid_t type, const void *value)
{
    H5Adelete(object, name);
    hdf5_set_attribute(object, name, type, 0, value);
}

/* Gives one entry of a dataset a new value, and the dataset its new checksum. */
static void change_entry(pool *memory, hid_t dataset, const edit *change)
{
    hid_t dataspace, type;
    if (hdf5_keep(memory, H5Dget_space(dataset), &dataspace) != STRATA_OK ||
        hdf5_keep(memory, H5Dget_type(dataset), &type) != STRATA_OK)
        return;
    const count_t entries = H5Sget_simple_extent_npoints(dataspace),
                  size = (count_t)H5Tget_size(type);
    if (entries < 1 || entries > MAX_ENTRIES)
        return;
    char *bytes = test_allocate(memory, entries, (size_t)size);
    H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes);
    memcpy(bytes + change->attribute % entries * size, change->value, (size_t)size);
    H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes);
    replace_attribute(dataset, "crc32", H5T_NATIVE_INT64,
                      &(int64_t){checksum_add(0, bytes, entries * size)});
}

static void replace_by_dataset(pool *memory, hid_t file, const char *name, const edit *change)
{
    hsize_t shape[3];
    for (int axis = 0; axis < 3; axis++)
        shape[axis] = (hsize_t)change->shape[axis] << change->value[axis] % 56;
    hid_t dataset;
    H5Ldelete(file, name, H5P_DEFAULT);
    if (hdf5_create_dataset(memory, file, name, type_of(change), change->rank % 4, shape, NULL,
                            &dataset) != STRATA_OK)
        return;
    replace_attribute(dataset, "degree", H5T_NATIVE_INT64, &(int64_t){1 + change->value[3] % 2});
    change_entry(memory, dataset, change);
}

/* An edit that HDF5 refuses is simply not made. */
static void apply(hid_t file, const edit *change)
{
    enum { SET_ATTRIBUTE, DROP_ATTRIBUTE, SET_ENTRY, NEW_DATASET, LINK, DROP, ACTIONS };
    SCRATCH_POOL(scratch);
    const char *name = objects[change->object % LENGTH(objects)];
    const char *attribute = attributes[change->attribute % LENGTH(attributes)];
    const int action = change->action % ACTIONS;
    hid_t object;
    if (action == NEW_DATASET) {
        replace_by_dataset(scratch, file, name, change);
    } else if (action >= LINK) {
        H5Ldelete(file, name, H5P_DEFAULT);
        if (action == LINK)
            H5Lcreate_soft(objects[change->attribute % LENGTH(objects)], file, name, H5P_DEFAULT,
                           H5P_DEFAULT);
    } else if (hdf5_keep(scratch, H5Oopen(file, name, H5P_DEFAULT), &object) == STRATA_OK) {
        if (action == SET_ATTRIBUTE)
            replace_attribute(object, attribute, type_of(change), change->value);
        else if (action == DROP_ATTRIBUTE)
            H5Adelete(object, attribute);
        else
            change_entry(scratch, object, change);
    }
}

/* A small problem, and a good checkpoint of it. It is written once, since that waits for the disk.
 */
typedef struct original {
    const fe_level *system;
    char *bytes;
    count_t size;
} original;

static original make_original(pool *memory)
{
    original made = {test_fe_level(memory, test_form(memory, "poisson"),
                                   test_random_mesh(memory, 2, 2, 5, true), 1, "{}")};
    SCRATCH_POOL(scratch);
    const refinement *meshes = made.system->meshes;
    const checkpoint content = {
        true,
        {.time = 2, .step = 0.5, .steps = 5, .origin = 1, .origin_steps = 3},
        test_random_vector(scratch, made.system->of->size, 1),
        test_random_vector(scratch, made.system->of->size, 2)};
    const char *path = test_file(scratch, "good.h5", "", 0);
    node_order order;
    assert_ok(order_create(scratch, meshes->problem->grid, NULL, &order));
    assert_ok(checkpoint_write(path, meshes, &order, "{}", &content));
    assert_ok(file_read(memory, path, 1 << 20, &made.bytes, &made.size));
    return made;
}

static void write_edited(const original *good, const fuzz_input *input)
{
    SCRATCH_POOL(scratch);
    hid_t file;
    fuzz_save(good->bytes, (size_t)good->size);
    assert_ok(hdf5_silence(scratch));
    assert_ok(hdf5_keep(scratch, H5Fopen(input->path, H5F_ACC_RDWR, H5P_DEFAULT), &file));
    for (count_t i = 0; i < MIN(input->size / (count_t)sizeof(edit), MAX_EDITS); i++)
        apply(file, (const edit *)input->bytes + i);
}

/* Whatever serves as an input can be evaluated, inside its mesh and outside. */
static void read_as_input(const char *path)
{
    SCRATCH_POOL(scratch);
    const stored_field *field;
    input_field input;
    if (stored_field_read(scratch, path, 0, &field) != STRATA_OK)
        return;
    assert_ok(stored_field_serve(field, &input));
    const double x[] = {0.1, 0.5, 0.8, 3};
    double values[LENGTH(x)];
    for (int derivative = 0; derivative <= input.dimension; derivative++)
        input.methods->sample(input.data, (input_part){0, derivative}, LENGTH(x),
                              (const double *const[]){x, x, x}, values);
}

strata_status fuzz_checkpoint(pool *memory, const fuzz_input *input)
{
    static pool lasting;
    static original good;
    if (!good.system)
        good = make_original(&lasting);
    if (strncmp(input->bytes, "\211HDF", 4) != 0)
        write_edited(&good, input);
    read_as_input(input->path);
    const fe_level *system = good.system;
    const refinement *meshes = system->meshes;
    checkpoint found;
    const strata_status status =
        checkpoint_read(memory, input->path, meshes->problem, meshes->refine, meshes, 0.5, &found);
    assert_that(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL) == 0);
    for (count_t i = 0; status == STRATA_OK && i < system->of->size; i++)
        assert_that(isfinite(found.values[i]) && (!found.previous || isfinite(found.previous[i])));
    return status;
}
