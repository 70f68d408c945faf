#include "apps/framework/page/result_sections.h"

#include "apps/framework/page/chart.h"
#include "apps/framework/page/html.h"
#include "core/base/text.h"

#include <math.h>

static strata_status write_plot(file_writer *file, const char *name, const char *where, chart drawn)
{
    SCRATCH_POOL(scratch);
    const char *title;
    TRY(text_create(scratch, &title, "%s %s", name, where));
    drawn.y_title = name;
    drawn.is_linear[0] = drawn.is_linear[1] = true;
    html_begin_section(file, title, false);
    chart_write(file, &drawn);
    html_end_section(file);
    return STRATA_OK;
}

static strata_status plot_line(file_writer *file, const named_measure *line, int dimension)
{
    SCRATCH_POOL(scratch);
    chart_series values = {.count = line->components};
    ALLOCATE(scratch, values.points, values.count);
    for (int i = 0; i < line->components; i++) {
        double x[3];
        values.points[i][0] = measure_line_point(line, i, x);
        values.points[i][1] = line->values[i];
    }
    char ends[2][POSITION_TEXT];
    const char *where;
    TRY(text_create(scratch, &where, "from %s to %s",
                    position_text(ends[0], dimension, line->at, 1),
                    position_text(ends[1], dimension, line->to, 1)));
    return write_plot(file, line->name, where,
                      (chart){"distance", .series_count = 1, .series = &values});
}

/* Its components are in the trace's columns from `first` on. */
static strata_status plot_over_time(file_writer *file, const named_measure *item,
                                    const measure_trace *trace, count_t first)
{
    SCRATCH_POOL(scratch);
    chart_series *curves;
    ALLOCATE(scratch, curves, item->components);
    for (int c = 0; c < item->components; c++) {
        char suffix[SUFFIX_TEXT];
        if (item->is_vector)
            TRY(text_create(scratch, &curves[c].name, "%s%s", item->name,
                            measure_suffix(suffix, item->has_axes, c)));
        curves[c].count = trace->rows;
        ALLOCATE(scratch, curves[c].points, trace->rows);
        for (count_t row = 0; row < trace->rows; row++) {
            curves[c].points[row][0] = trace->numbers[row * trace->width];
            curves[c].points[row][1] = trace->numbers[row * trace->width + first + c];
        }
    }
    return write_plot(file, item->name, "over time",
                      (chart){"t", .series_count = item->components, .series = curves});
}

strata_status result_sections_plot(file_writer *file, const simulation *run)
{
    const measures *taken = &run->measured;
    count_t column = 1;
    for (const named_measure *item = taken->items; item < taken->items + taken->count; item++) {
        if (item->is_line && taken->are_taken)
            TRY(plot_line(file, item, run->problem->dimension));
        if (!item->is_line && run->trace.rows > 1)
            TRY(plot_over_time(file, item, &run->trace, column));
        column += item->is_line ? 0 : item->components;
    }
    return STRATA_OK;
}

/* Only the first field is drawn as a flow: streamlines would make the page much larger. The last
 * three of a symmetric tensor's six components count twice. */
static strata_status take_norm(pool *memory, count_t nodes, point_field *field)
{
    double *norms;
    ALLOCATE(memory, norms, nodes);
    for (count_t i = 0; i < nodes; i++) {
        for (int c = 0; c < field->components; c++)
            norms[i] += (field->components == 6 && c >= 3 ? 2 : 1) * field->values[c][i] *
                        field->values[c][i];
        norms[i] = sqrt(norms[i]);
    }
    *field = (point_field){field->name, false, 1, {norms}};
    return text_create(memory, &field->name, "|%s|", field->name);
}

static strata_status draw_field(file_writer *file, const picture_scene *scene, int index)
{
    SCRATCH_POOL(scratch);
    point_field *fields;
    ALLOCATE(scratch, fields, scene->field_count);
    for (int f = 0; f < scene->field_count; f++)
        fields[f] = scene->fields[(index + f) % scene->field_count];
    if (index > 0 && (fields->is_vector || fields->components > 1))
        TRY(take_norm(scratch, space_nodal(scene->of, 1).size, fields));
    picture drawn;
    TRY(picture_create(scratch, &(picture_scene){scene->of, scene->field_count, fields}, &drawn));
    html_picture_section(file, scene->fields[index].name, &drawn);
    return STRATA_OK;
}

strata_status result_sections_draw(file_writer *file, const picture_scene *scene)
{
    for (int f = 0; f < scene->field_count; f++)
        TRY(draw_field(file, scene, f));
    return STRATA_OK;
}
