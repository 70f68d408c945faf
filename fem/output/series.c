#include "fem/output/series.h"

#include "core/base/text.h"
#include "fem/output/vtkhdf.h"
#include "fem/output/vtu.h"

#include <inttypes.h>
#include <string.h>

#define XML_ENDING ".pvd"
#define XML_LINE "<DataSet timestep=\""
#define JSON_ENDING ".vtkhdf.series"
#define JSON_LINE "{\"time\": " /* after a comma or a space */

static const journal_form xml_index = {
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
    "</Collection>\n</VTKFile>\n", sizeof XML_LINE - 1};
static const journal_form json_index = {"{\"file-series-version\": \"1.0\", \"files\": [\n", "]}\n",
                                        sizeof JSON_LINE};

bool series_is_index(const char *path)
{
    return text_ends_with(path, XML_ENDING) || text_ends_with(path, JSON_ENDING);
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
    const bool is_hdf5 = text_ends_with(path, JSON_ENDING);
    *opened = (series){.is_hdf5 = is_hdf5};
    TRY(text_create(memory, &opened->stem, "%.*s",
                    (int)(strlen(path) - strlen(is_hdf5 ? JSON_ENDING : XML_ENDING)), path));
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
    TRY(text_create(scratch, &ending, "_%06" PRId64 ".%s", step,
                    frames->is_hdf5     ? "vtkhdf"
                    : ranks_count() > 1 ? "pvtu"
                                        : "vtu"));
    TRY(text_create(scratch, &path, "%s%s", frames->stem, ending));
    TRY(frames->is_hdf5 ? vtkhdf_write(path, arrays)
                        : (ranks_count() > 1 ? pvtu_write : vtu_write)(path, arrays, is_raw));
    journal_number(number, time);
    if (frames->is_hdf5)
        TRY(text_create(scratch, &line, "%c" JSON_LINE "%s, \"name\": \"%s%s\"}\n",
                        frames->index->lines ? ',' : ' ', number, frames->listed_stem, ending));
    else
        TRY(text_create(scratch, &line, XML_LINE "%s\" file=\"%s%s\"/>\n", number,
                        frames->listed_stem, ending));
    return journal_add(frames->index, time, line);
}
