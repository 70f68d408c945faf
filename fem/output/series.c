#include "fem/output/series.h"

#include "core/base/text.h"
#include "fem/output/vtkhdf.h"
#include "fem/output/vtu.h"

#include <inttypes.h>
#include <string.h>

#define XML_ENDING ".pvd"
#define XML_LINE "<DataSet timestep=\""
#define JSON_ENDING ".series"
#define JSON_LINE "{\"time\": " /* after a comma or a space */

static const journal_form xml_index = {
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
    "</Collection>\n</VTKFile>\n", sizeof XML_LINE - 1};
static const journal_form json_index = {"{\"file-series-version\": \"1.0\", \"files\": [\n", "]}\n",
                                        sizeof JSON_LINE};

/* The ending of the frames if they are VTKHDF files, else NULL. */
static const char *hdf5_ending_of(const char *path)
{
    return text_ends_with(path, ".vtkhdf" JSON_ENDING) ? ".vtkhdf"
           : text_ends_with(path, ".hdf" JSON_ENDING)  ? ".hdf"
                                                       : NULL;
}

bool series_is_index(const char *path)
{
    return text_ends_with(path, XML_ENDING) || hdf5_ending_of(path);
}

static strata_status escape(pool *memory, const char *name, bool for_json, const char **escaped)
{
    enum { LONGEST = 7 };
    char *next;
    ALLOCATE(memory, next, LONGEST * (count_t)strlen(name) + 1);
    for (*escaped = next; *name; name++)
        if ((unsigned char)*name >= ' ' && !strchr("<>&\"\\", *name))
            *next++ = *name;
        else
            next += text_format(next, LONGEST, for_json ? "\\u%04x" : "&#%d;", *name);
    return STRATA_OK;
}

strata_status series_open(pool *memory, const char *path, double kept_until, series *opened)
{
    *opened = (series){.hdf5_ending = hdf5_ending_of(path)};
    const bool is_hdf5 = opened->hdf5_ending != NULL;
    const size_t ending =
        is_hdf5 ? strlen(opened->hdf5_ending) + strlen(JSON_ENDING) : strlen(XML_ENDING);
    TRY(text_create(memory, &opened->stem, "%.*s", (int)(strlen(path) - ending), path));
    const char *slash = strrchr(opened->stem, '/');
    TRY(escape(memory, slash ? slash + 1 : opened->stem, is_hdf5, &opened->listed_stem));
    return journal_open(memory, path, is_hdf5 ? json_index : xml_index, kept_until, &opened->index);
}

strata_status series_add(const series *frames, count_t step, double time, const fine_mesh *arrays,
                         bool is_raw)
{
    if (!journal_lacks(frames->index, time))
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const char *ending, *path, *line;
    char number[NUMBER_TEXT];
    TRY(text_create(scratch, &ending, "_%06" PRId64 "%s", step,
                    frames->hdf5_ending ? frames->hdf5_ending
                    : ranks_count() > 1 ? ".pvtu"
                                        : ".vtu"));
    TRY(text_create(scratch, &path, "%s%s", frames->stem, ending));
    TRY(frames->hdf5_ending ? vtkhdf_write(path, arrays)
                            : (ranks_count() > 1 ? pvtu_write : vtu_write)(path, arrays, is_raw));
    journal_number(number, time);
    if (frames->hdf5_ending)
        TRY(text_create(scratch, &line, "%c" JSON_LINE "%s, \"name\": \"%s%s\"}\n",
                        frames->index->lines ? ',' : ' ', number, frames->listed_stem, ending));
    else
        TRY(text_create(scratch, &line, XML_LINE "%s\" file=\"%s%s\"/>\n", number,
                        frames->listed_stem, ending));
    return journal_add(frames->index, time, line);
}
