/* Gmsh spreads the sizes on a face's curves over all of it, so a few small holes or rounded edges
 * make a whole part fine. Here the size grows with the distance d from each curve instead, as h + g
 * d. The curves are put in classes whose h differ by a factor of two, with one field for each. */
#include "mesh/cad/attempt.h"
#include "mesh/gmsh/msh.h"
#include "mesh/space.h"

#include <math.h>

#define GROWTH 0.5

enum { SIZE_CLASSES = 10, MAX_SAMPLES = 400 };

typedef struct size_class {
    tag_list curves;
    double sum_of_sizes;
    count_t max_segments;
} size_class;

static strata_status classify(pool *memory, const msh_content *file, const mesh_settings *settings,
                              size_class classes[SIZE_CLASSES])
{
    for (const element_block *block = file->blocks; block < file->blocks + file->block_count;
         block++) {
        if (block->shape->dimension != 1 || block->physical_count != 1)
            continue;
        double length = 0;
        for (count_t e = 0; e < block->count; e++) {
            const entity_t *ends = msh_nodes_of(file, block, e);
            length += space_distance(file->position[ends[0]], file->position[ends[1]]);
        }
        const double size = fmax(length / (double)block->count, settings->smallest);
        const double halvings = round(log2(settings->largest / size));
        if (!(halvings >= 1))
            continue;
        size_class *own = &classes[(int)fmin(halvings, SIZE_CLASSES) - 1];
        TRY(tag_list_add(memory, &own->curves, file->physical_tags[block->first_physical]));
        own->sum_of_sizes += size;
        own->max_segments = MAX(own->max_segments, block->count);
    }
    return STRATA_OK;
}

strata_status grading_write(const part *self, const mesh_settings *settings,
                            const gmsh_outcome *curves, file_writer *script)
{
    SCRATCH_POOL(scratch);
    msh_content file;
    size_class classes[SIZE_CLASSES] = {0};
    tag_list fields = {NULL};
    TRY(msh_parse(scratch, self->from->path, curves->result, curves->length,
                  &(mesh_request){.is_straight = true}, &file));
    TRY(classify(scratch, &file, settings, classes));
    for (int k = 0; k < SIZE_CLASSES; k++) {
        const size_class *own = &classes[k];
        if (own->curves.count == 0)
            continue;
        const int distance = 2 * k + 1, field = distance + 1;
        const double size = own->sum_of_sizes / (double)own->curves.count;
        file_print(
            script,
            "Field[%d] = Distance;\nField[%d].NumPointsPerCurve = %d;\nField[%d].CurvesList = {",
            distance, distance, (int)MIN(own->max_segments + 3, MAX_SAMPLES), distance);
        script_print_tags(script, &own->curves);
        file_print(script,
                   "};\nk = %d;\nField[k] = Threshold;\nField[k].InField = %d;\n"
                   "Field[k].SizeMin = %.17g;\nField[k].SizeMax = %.17g;\n"
                   "Field[k].DistMin = 0;\nField[k].DistMax = %.17g;\n",
                   field, distance, size, settings->largest, (settings->largest - size) / GROWTH);
        TRY(tag_list_add(scratch, &fields, field));
    }
    if (fields.count == 0)
        return STRATA_OK;
    file_print(script, "k = %d;\nField[k] = Min;\nField[k].FieldsList = {", 2 * SIZE_CLASSES + 1);
    script_print_tags(script, &fields);
    file_print(script, "};\nBackground Field = k;\nMesh.MeshSizeExtendFromBoundary = 0;\n");
    return STRATA_OK;
}
