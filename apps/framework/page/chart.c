#include "apps/framework/page/chart.h"

#include "apps/framework/page/html.h"
#include "fem/picture/scale.h"

#include <math.h>

enum { WIDTH = 480, HEIGHT = 320, MAX_MARKERS = 40, MAX_POINTS = 1000 };

/* Where the low and the high end of each axis lie. */
static const double ends[2][2] = {{68, WIDTH - 16}, {HEIGHT - 50, 12}};

static const char *ink_of(int series)
{
    static const char *const inks[] = {"#31688e", "#d9622b", "#1f9e6e", "#a23b8f",
                                       "#b08a00", "#4aa8d8", "#b3261e", "#596475"};
    return inks[series % LENGTH(inks)];
}

static bool is_logarithmic(const chart *drawn, int axis)
{
    return !drawn->is_linear[axis] && (axis == 1 || !drawn->counts_steps);
}

/* A point's coordinates along the axes, if it has any. */
static bool read_point(const chart *drawn, const double point[2], double at[2])
{
    for (int k = 0; k < 2; k++)
        at[k] = is_logarithmic(drawn, k) ? log10(point[k]) : point[k];
    return isfinite(at[0]) && isfinite(at[1]);
}

/* Unless it is linear, its ticks are whole numbers: steps, or powers of ten. */
static scale fit_axis(const chart *drawn, int axis)
{
    double low = INFINITY, high = -INFINITY, at[2];
    for (const chart_series *line = drawn->series; line < drawn->series + drawn->series_count;
         line++)
        for (count_t i = 0; i < line->count; i++)
            if (read_point(drawn, line->points[i], at)) {
                low = fmin(low, at[axis]);
                high = fmax(high, at[axis]);
            }
    if (drawn->is_linear[axis])
        return low <= high ? scale_of(low, high, axis == 0 ? 5 : 7) : scale_of(0, 1, 1);
    low = low <= high ? floor(low + 1e-9) : 0;
    high = fmax(ceil(high - 1e-9), low + 1);
    return scale_of(low, high, (int)fmin(high - low, 7));
}

static double place_on(const scale axes[2], int axis, double value)
{
    return ends[axis][0] + scale_fraction(&axes[axis], value) * (ends[axis][1] - ends[axis][0]);
}

static void write_tick(file_writer *file, const chart *drawn, const scale axes[2], int axis,
                       double value, const char *label)
{
    const double at = place_on(axes, axis, value);
    if (axis == 0)
        file_print(file,
                   "<path d=\"M%.1f %gV%g\" stroke=\"#e3e8ed\"/>"
                   "<text x=\"%.1f\" y=\"%g\" text-anchor=\"middle\">",
                   at, ends[1][0], ends[1][1], at, ends[1][0] + 21);
    else
        file_print(file,
                   "<path d=\"M%g %.1fH%g\" stroke=\"#e3e8ed\"/>"
                   "<text x=\"%g\" y=\"%.1f\" text-anchor=\"end\">",
                   ends[0][0], at, ends[0][1], ends[0][0] - 7, at + 5);
    if (label)
        html_text(file, label);
    else if (!is_logarithmic(drawn, axis))
        file_print(file, "%.0f", value);
    else if (value >= 0 && axes[axis].low >= 0 && axes[axis].high <= 3)
        file_print(file, "%.0f", pow(10, value));
    else
        file_print(file, "10<tspan dy=\"-6\" font-size=\"75%%\">%s%.0f</tspan>",
                   value < 0 ? "&#8722;" : "", fabs(value));
    file_print(file, "</text>\n");
}

static void write_axes(file_writer *file, const chart *drawn, const scale axes[2])
{
    for (int axis = 0; axis < 2; axis++)
        for (int i = 0; i < axes[axis].count; i++) {
            const double value = scale_tick(&axes[axis], i);
            char label[LABEL_CAPACITY];
            write_tick(file, drawn, axes, axis, value,
                       drawn->is_linear[axis] ? scale_label(&axes[axis], i, label) : NULL);
            if (is_logarithmic(drawn, axis) && axes[axis].low >= 0 && axes[axis].high <= 3 &&
                i + 1 < axes[axis].count) {
                write_tick(file, drawn, axes, axis, value + log10(2), NULL);
                write_tick(file, drawn, axes, axis, value + log10(5), NULL);
            }
        }
    file_print(file, "<path d=\"M%g %gV%gH%g\" fill=\"none\" stroke=\"#8792a2\"/>\n", ends[0][0],
               ends[1][1], ends[1][0], ends[0][1]);
    file_print(file, "<text x=\"%g\" y=\"%d\" text-anchor=\"middle\">",
               (ends[0][0] + ends[0][1]) / 2, HEIGHT - 6);
    html_text(file, drawn->x_title);
    file_print(file,
               "</text><text transform=\"translate(14 %g) rotate(-90)\" "
               "text-anchor=\"middle\">",
               (ends[1][0] + ends[1][1]) / 2);
    html_text(file, drawn->y_title);
    file_print(file, "</text>\n");
}

/* A long history is thinned, but keeps its ends. */
static void write_series(file_writer *file, const chart *drawn, const scale axes[2], int index)
{
    const chart_series *line = &drawn->series[index];
    const count_t stride = line->count / MAX_POINTS + 1;
    double at[2];
    file_print(file, "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"2\" points=\"",
               ink_of(index));
    for (count_t i = 0; i < line->count; i++)
        if ((i % stride == 0 || i == line->count - 1) && read_point(drawn, line->points[i], at))
            file_print(file, "%.1f,%.1f ", place_on(axes, 0, at[0]), place_on(axes, 1, at[1]));
    file_print(file, "\"/>\n");
    for (count_t i = 0; line->count <= MAX_MARKERS && i < line->count; i++)
        if (read_point(drawn, line->points[i], at))
            file_print(file,
                       "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3.5\" fill=\"%s\">"
                       "<title>%.10g: %.4g</title></circle>\n",
                       place_on(axes, 0, at[0]), place_on(axes, 1, at[1]), ink_of(index),
                       line->points[i][0], line->points[i][1]);
}

void chart_write(file_writer *file, const chart *drawn)
{
    const scale axes[2] = {fit_axis(drawn, 0), fit_axis(drawn, 1)};
    file_print(file, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"", WIDTH, HEIGHT);
    html_text(file, drawn->y_title);
    file_print(file, " against ");
    html_text(file, drawn->x_title);
    file_print(file, "\">\n");
    write_axes(file, drawn, axes);
    for (int index = 0; index < drawn->series_count; index++)
        write_series(file, drawn, axes, index);
    file_print(file, "</svg>\n<p class=\"legend\">");
    for (int index = 0; index < drawn->series_count; index++)
        if (drawn->series[index].name) {
            file_print(file, "<span><b style=\"color:%s\">&#9679;</b> ", ink_of(index));
            html_text(file, drawn->series[index].name);
            file_print(file, "</span>");
        }
    file_print(file, "</p>\n");
}
