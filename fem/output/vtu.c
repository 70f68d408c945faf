#include "fem/output/vtu.h"

#include "core/base/text.h"
#include "fem/output/compressed_array.h"

#include <inttypes.h>
#include <string.h>

enum { MESH_ARRAYS = 5, OFFSET_DIGITS = 20 };

typedef struct vtu_writer {
    file_writer *file;
    bool appended;
    int declared;
    struct {
        const streamed_array *array;
        count_t offset_at; /* where its offset is to be written */
    } * waiting;
} vtu_writer;

/* Writes text so that it stays text, also inside an attribute. */
static void xml_write_escaped(file_writer *file, const char *text)
{
    for (; *text; text++) {
        const unsigned char character = (unsigned char)*text;
        if (character < ' ' && character != '\n' && character != '\t')
            file_print(file, "?");
        else if (character == '<' || character == '>' || character == '&' || character == '"' ||
                 character == '\'')
            file_print(file, "&#%d;", character);
        else
            file_write(file, text, 1);
    }
}

static void describe(file_writer *file, const char *tag, const streamed_array *array,
                     int components)
{
    static const char *const types[] = {"UInt8", "Int32", "Int64", "Float64"};
    file_print(file, "<%s type=\"%s\" Name=\"", tag, types[array->type]);
    xml_write_escaped(file, array->name);
    file_print(file, "\" NumberOfComponents=\"%d\" ", components);
}

static strata_status declare(vtu_writer *writer, const streamed_array *array, int components)
{
    file_writer *file = writer->file;
    describe(file, "DataArray", array, components);
    if (writer->appended) {
        file_print(file, "format=\"appended\" offset=");
        writer->waiting[writer->declared].array = array;
        writer->waiting[writer->declared++].offset_at = file_position(file);
        file_print(file, "%*s/>\n", OFFSET_DIGITS + 2, "");
        return STRATA_OK;
    }
    file_print(file, "format=\"binary\">\n");
    TRY(compressed_array_write(file, array, true));
    file_print(file, "\n</DataArray>\n");
    return STRATA_OK;
}

static void name_first(file_writer *file, const fine_mesh *arrays, const char *attribute, int width)
{
    const char *name = fine_mesh_first_field(arrays, width);
    if (!name)
        return;
    file_print(file, " %s=\"", attribute);
    xml_write_escaped(file, name);
    file_print(file, "\"");
}

/* For each region's name, an array with its number. */
static void name_regions(file_writer *file, const fine_mesh *arrays)
{
    if (arrays->named_count == 0)
        return;
    file_print(file, "<FieldData>\n");
    for (int i = 0; i < arrays->named_count; i++) {
        describe(file, "DataArray", &(streamed_array){arrays->named[i]->name, TYPE_INT32}, 1);
        file_print(file, "NumberOfTuples=\"1\" format=\"ascii\">%d</DataArray>\n",
                   arrays->named[i]->tag);
    }
    file_print(file, "</FieldData>\n");
}

static strata_status write_piece(vtu_writer *writer, const fine_mesh *arrays)
{
    file_writer *file = writer->file;
    file_print(file,
               "<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64 "\">\n<PointData",
               arrays->points.tuples, arrays->types.tuples);
    name_first(file, arrays, "Scalars", 1);
    name_first(file, arrays, "Vectors", 3);
    file_print(file, ">\n");
    for (int f = 0; f < arrays->field_count; f++)
        TRY(declare(writer, &arrays->fields[f], arrays->fields[f].width));
    file_print(file, "</PointData>\n<CellData>\n");
    TRY(declare(writer, &arrays->regions, 1));
    file_print(file, "</CellData>\n<Points>\n");
    TRY(declare(writer, &arrays->points, 3));
    file_print(file, "</Points>\n<Cells>\n");
    TRY(declare(writer, &arrays->connectivity, 1));
    TRY(declare(writer, &arrays->ends, 1));
    TRY(declare(writer, &arrays->types, 1));
    file_print(file, "</Cells>\n</Piece>\n");
    return STRATA_OK;
}

static strata_status append_arrays(const vtu_writer *writer)
{
    file_writer *file = writer->file;
    file_print(file, "<AppendedData encoding=\"raw\">\n_");
    const count_t start = file_position(file);
    for (int i = 0; i < writer->declared; i++) {
        char offset[OFFSET_DIGITS + 3];
        const int length =
            text_format(offset, sizeof offset, "\"%" PRId64 "\"", file_position(file) - start);
        file_overwrite(file, writer->waiting[i].offset_at, offset, length);
        TRY(compressed_array_write(file, writer->waiting[i].array, false));
    }
    file_print(file, "\n</AppendedData>\n");
    return STRATA_OK;
}

strata_status vtu_write(const char *path, const fine_mesh *arrays, bool appended)
{
    SCRATCH_POOL(scratch);
    vtu_writer writer = {.appended = appended};
    ALLOCATE(scratch, writer.waiting, MESH_ARRAYS + arrays->field_count);
    TRY(file_create(scratch, path, &writer.file));
    file_print(writer.file,
               "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
               "byte_order=\"%s\" header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n"
               "<UnstructuredGrid>\n",
               __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian");
    name_regions(writer.file, arrays);
    TRY(write_piece(&writer, arrays));
    file_print(writer.file, "</UnstructuredGrid>\n");
    if (appended)
        TRY(append_arrays(&writer));
    file_print(writer.file, "</VTKFile>\n");
    return file_commit(writer.file);
}

static void list_array(file_writer *file, const streamed_array *array)
{
    describe(file, "PDataArray", array, array->width);
    file_print(file, "/>\n");
}

static strata_status write_index(const char *path, const char *stem, const fine_mesh *arrays)
{
    SCRATCH_POOL(scratch);
    file_writer *file;
    TRY(file_create(scratch, path, &file));
    file_print(file,
               "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\">\n"
               "<PUnstructuredGrid GhostLevel=\"0\">\n<PPointData");
    name_first(file, arrays, "Scalars", 1);
    name_first(file, arrays, "Vectors", 3);
    file_print(file, ">\n");
    for (int f = 0; f < arrays->field_count; f++)
        list_array(file, &arrays->fields[f]);
    file_print(file, "</PPointData>\n<PCellData>\n");
    list_array(file, &arrays->regions);
    file_print(file, "</PCellData>\n<PPoints>\n");
    list_array(file, &arrays->points);
    file_print(file, "</PPoints>\n");
    const char *slash = strrchr(stem, '/');
    for (int rank = 0; rank < (arrays->is_piece ? ranks_count() : 1); rank++) {
        file_print(file, "<Piece Source=\"");
        xml_write_escaped(file, slash ? slash + 1 : stem);
        file_print(file, "%d.vtu\"/>\n", rank);
    }
    file_print(file, "</PUnstructuredGrid>\n</VTKFile>\n");
    return file_commit(file);
}

/* The index comes last, so that it never lists a piece that is missing. */
strata_status pvtu_write(const char *path, const fine_mesh *arrays, bool appended)
{
    SCRATCH_POOL(scratch);
    const char *stem, *own;
    TRY(text_create(scratch, &stem, "%.*s_part", (int)(strlen(path) - strlen(".pvtu")), path));
    TRY(text_create(scratch, &own, "%s%d.vtu", stem, ranks_index()));
    TRY(ranks_agree(STRATA_OK)); /* else the values may be wrong */
    TRY(ranks_agree(arrays->is_piece || ranks_is_first() ? vtu_write(own, arrays, appended)
                                                         : STRATA_OK));
    return ON_FIRST_RANK(write_index(path, stem, arrays));
}
