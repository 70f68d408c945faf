/*     mean = integral from 0 to 1 of f(from + s (to - from)) ds,   or of 2 s f
 *
 * by Gauss's rule of 8 points on panels. A panel is halved until the enclosure of f on it shows
 * that the rule is exact there, or that the panel is too short to matter. Where it can, one
 * such partition serves all the points. A panel with a table's row in it is cut at that row. */
#include "core/expression/mean.h"

#include "core/expression/enclosure.h"
#include "core/expression/program.h"

#include <assert.h>
#include <math.h>

enum { NODES = 8, QUEUED_PANELS = 8, MAX_OUTPUTS = 12, MAX_HALVINGS = 1000, MAX_DEPTH = 52 };

enum { NO_VARIABLE = -1 };

static const double TOLERANCE = 1e-13;

/* Of a panel: a table's row that is nearer than this to a point is at that point. */
static const double AT_ROW = 1e-9;

/* A partition has room for so many rows, even if each must be found by halving. */
enum { FEW_ROWS = 16 };

/* On [-1, 1]. The other nodes are the mirror images. */
static const double GAUSS_NODES[NODES / 2] = {0.18343464249564980494, 0.52553240991632898582,
                                              0.79666647741362673959, 0.96028985649753623168};
static const double GAUSS_WEIGHTS[NODES / 2] = {0.36268378337836198297, 0.31370664587788728734,
                                                0.22238103445337447054, 0.10122853629037625915};

typedef struct panel {
    count_t point;
    double start, length; /* in s */
} panel;

/* Of a line in s. Each variable is within start + s change. */
typedef struct partition {
    interval start[MAX_VARIABLES];
    double change[MAX_VARIABLES];
    double scale; /* the size of f, as far as it is known */
    int halvings, count;
    double begin;                  /* of the first panel */
    double ends[MAX_HALVINGS + 1]; /* of the panels */
} partition;

typedef struct averaging {
    const expression_program *program;
    mean_weight weight;
    const double *const *from, *const *to;
    double *const *means;
    double *work;
    int only_field;                               /* the one variable that moves, or NO_VARIABLE */
    int variable_count, variables[MAX_VARIABLES]; /* those that are used */

    /* Panels wait here to be evaluated together. */
    int queued;
    panel queue[QUEUED_PANELS];
} averaging;

static double start_of(const averaging *job, int variable, count_t point)
{
    return (variable < VARIABLE_FIRST_FIELD ? job->to : job->from)[variable][point];
}

static void evaluate_queue(averaging *job)
{
    double nodes[MAX_VARIABLES][QUEUED_PANELS * NODES], values[MAX_OUTPUTS][QUEUED_PANELS * NODES];
    const double *inputs[MAX_VARIABLES];
    double *outputs[MAX_OUTPUTS];
    for (int i = 0; i < job->variable_count; i++) {
        const int v = job->variables[i];
        inputs[v] = nodes[i];
        for (int p = 0; p < job->queued; p++) {
            const panel *on = &job->queue[p];
            const double start = start_of(job, v, on->point);
            const double change = job->to[v][on->point] - start, half = change * on->length / 2;
            const double middle = start + change * on->start + half;
            for (int g = 0; g < NODES / 2; g++) {
                nodes[i][p * NODES + g] = middle - half * GAUSS_NODES[g];
                nodes[i][p * NODES + NODES / 2 + g] = middle + half * GAUSS_NODES[g];
            }
        }
    }
    for (int k = 0; k < MAX_OUTPUTS; k++)
        outputs[k] = values[k];
    expression_run(job->program, (count_t)job->queued * NODES, inputs, outputs, job->work);
    for (int k = 0; k < job->program->output_count; k++)
        for (int p = 0; p < job->queued; p++) {
            const double *at = values[k] + p * NODES;
            const panel *on = &job->queue[p];
            double sum = 0, moment = 0;
            for (int g = 0; g < NODES / 2; g++) {
                sum += GAUSS_WEIGHTS[g] * (at[g] + at[NODES / 2 + g]);
                moment += GAUSS_WEIGHTS[g] * GAUSS_NODES[g] * (at[NODES / 2 + g] - at[g]);
            }
            if (job->weight == WEIGHT_RISING)
                sum = (2 * on->start + on->length) * sum + on->length * moment;
            job->means[k][on->point] += sum * on->length / 2;
        }
    job->queued = 0;
}

static void add_panel(averaging *job, panel added)
{
    job->queue[job->queued++] = added;
    if (job->queued == QUEUED_PANELS)
        evaluate_queue(job);
}

static double least_size(interval values)
{
    return MAX(0, MAX(values.low, -values.high));
}

static void find_box(const averaging *job, const partition *line, double begin, double end,
                     interval *box)
{
    for (int i = 0; i < job->variable_count; i++) {
        const int v = job->variables[i];
        const double a = line->change[v] * begin, b = line->change[v] * end;
        box[v] = (interval){line->start[v].low + MIN(a, b), line->start[v].high + MAX(a, b)};
    }
}

static bool is_resolved(const averaging *job, partition *line, double begin, double end)
{
    interval box[MAX_VARIABLES];
    find_box(job, line, begin, end, box);
    const enclosure found = expression_enclose(job->program, box, USES_FIELDS, job->work);
    line->scale = MAX(line->scale, least_size(found.values) * (end - begin));
    return found.roughness * (end - begin) <= TOLERANCE * line->scale;
}

/* The argument of the lookup with that index at s, or NaN if the line's points differ in it. */
static double argument_at(const averaging *job, const partition *line, int index, double s)
{
    interval box[MAX_VARIABLES];
    find_box(job, line, s, s, box);
    const interval found = expression_enclose_operand(job->program, index, box, job->work);
    return found.low == found.high ? found.low : NAN;
}

/* At the middle one of the rows that a table passes, if its argument is linear in s. Else halfway.
 */
static double choose_cut(const averaging *job, const partition *line, double begin, double end)
{
    for (int i = 0; i < job->program->length; i++) {
        const lookup_table *table = job->program->instructions[i].table;
        if (!table)
            continue;
        const double a = argument_at(job, line, i, begin), b = argument_at(job, line, i, end);
        const double near = AT_ROW * fabs(b - a);
        const count_t first = lookup_piece(table, MIN(a, b) + near);
        const count_t last = lookup_piece(table, MAX(a, b) - near);
        if (!isfinite(near) || first >= last)
            continue;
        const double row = table->x[(first + last) / 2];
        const double cut = begin + (row - a) / (b - a) * (end - begin);
        if (begin < cut && cut < end && fabs(argument_at(job, line, i, cut) - row) <= near)
            return cut;
    }
    return (begin + end) / 2;
}

/* Halving leaves a row of ever shorter panels beside a jump, which are joined again. */
static void divide(const averaging *job, partition *line, double begin, double end, int depth)
{
    if (depth < MAX_DEPTH && line->halvings < MAX_HALVINGS && !is_resolved(job, line, begin, end)) {
        line->halvings++;
        const double cut = choose_cut(job, line, begin, end);
        divide(job, line, begin, cut, depth + 1);
        divide(job, line, cut, end, depth + 1);
        return;
    }
    if (line->count > 0 &&
        is_resolved(job, line, line->count > 1 ? line->ends[line->count - 2] : line->begin, end))
        line->count--;
    line->ends[line->count++] = end;
}

/* False if the halvings ran out. */
static bool divide_line(const averaging *job, partition *line, double scale, interval part)
{
    line->scale = scale;
    line->begin = part.low;
    line->halvings = line->count = 0;
    divide(job, line, part.low, part.high, 0);
    return line->halvings < MAX_HALVINGS;
}

/* With one field variable, the points' lines all lie on one line. That fails where a peak moves
 * with the position. With several, only a single panel can be shared. */
static bool divide_for_all(const averaging *job, count_t points, double scale, partition *line)
{
    for (int i = 0; i < job->variable_count; i++) {
        const int v = job->variables[i];
        interval all = {INFINITY, -INFINITY};
        for (count_t q = 0; q < points; q++) {
            const double a = start_of(job, v, q), b = job->to[v][q];
            all = (interval){MIN(all.low, MIN(a, b)), MAX(all.high, MAX(a, b))};
        }
        line->change[v] = v == job->only_field ? all.high - all.low : 0;
        line->start[v] = (interval){all.low, v == job->only_field ? all.low : all.high};
    }
    if (job->only_field != NO_VARIABLE)
        return isfinite(line->change[job->only_field]) &&
               divide_line(job, line, scale, (interval){0, 1});
    line->scale = scale;
    line->count = 1;
    return is_resolved(job, line, 0, 1);
}

/* The point's own line is the part from `first` to `last` of the partition's. */
static void add_panels(averaging *job, count_t point, const partition *line, double first,
                       double last)
{
    double reached = 0;
    for (int i = 0; i < line->count - 1; i++) {
        const double end = line->ends[first < last ? i : line->count - 2 - i];
        if (!(MIN(first, last) < end && end < MAX(first, last)))
            continue;
        const double cut = (end - first) / (last - first);
        add_panel(job, (panel){point, reached, cut - reached});
        reached = cut;
    }
    add_panel(job, (panel){point, reached, 1 - reached});
}

static void add_shared_panels(averaging *job, count_t point, const partition *line)
{
    const int v = job->only_field;
    if (line->count == 1)
        add_panel(job, (panel){point, 0, 1});
    else
        add_panels(job, point, line, (job->from[v][point] - line->start[v].low) / line->change[v],
                   (job->to[v][point] - line->start[v].low) / line->change[v]);
}

/* A part that passes more rows than a partition can hold is taken in halves. */
static void add_part(averaging *job, count_t point, double scale, partition *line, interval part,
                     count_t rows)
{
    if (!divide_line(job, line, scale, part) && rows > FEW_ROWS) {
        const double middle = (part.low + part.high) / 2;
        add_part(job, point, scale, line, (interval){part.low, middle}, rows / 2);
        add_part(job, point, scale, line, (interval){middle, part.high}, rows / 2);
        return;
    }
    for (int i = 0; i < line->count; i++) {
        const double start = i > 0 ? line->ends[i - 1] : part.low;
        add_panel(job, (panel){point, start, line->ends[i] - start});
    }
}

static count_t count_rows(const expression_program *program)
{
    count_t rows = 0;
    for (int i = 0; i < program->length; i++)
        rows += program->instructions[i].table ? program->instructions[i].table->count : 0;
    return rows;
}

static void add_own_panels(averaging *job, count_t point, double scale, partition *line)
{
    for (int i = 0; i < job->variable_count; i++) {
        const int v = job->variables[i];
        const double start = start_of(job, v, point);
        line->start[v] = (interval){start, start};
        line->change[v] = job->to[v][point] - start;
    }
    add_part(job, point, scale, line, (interval){0, 1}, count_rows(job->program));
}

static double size_at(const averaging *job, count_t point)
{
    double size = 0;
    for (int k = 0; k < job->program->output_count; k++)
        size += fabs(job->means[k][point]);
    return size;
}

void expression_average(const expression_program *program, mean_weight weight, count_t points,
                        const double *const *from, const double *const *to, double *const *means,
                        double *work)
{
    const variable_set fields = program->uses & USES_FIELDS;
    assert(program->output_count <= MAX_OUTPUTS);
    averaging job = {program,
                     weight,
                     from,
                     to,
                     means,
                     work,
                     __builtin_popcountll(fields) == 1 ? __builtin_ctzll(fields) : NO_VARIABLE};
    for (int v = 0; v < MAX_VARIABLES; v++)
        if (program->uses >> v & 1)
            job.variables[job.variable_count++] = v;

    /* The values at the end give the scale. Where one is not finite, it stays as the mean. */
    expression_run(program, points, to, means, work);
    double least = INFINITY;
    for (count_t q = 0; q < points; q++)
        least = fmin(least, size_at(&job, q));
    partition line;
    const bool is_shared = divide_for_all(&job, points, least, &line);
    for (count_t q = 0; q < points; q++) {
        const double size = size_at(&job, q);
        if (!isfinite(size))
            continue;
        for (int k = 0; k < program->output_count; k++)
            means[k][q] = 0;
        if (is_shared)
            add_shared_panels(&job, q, &line);
        else
            add_own_panels(&job, q, size, &line);
    }
    if (job.queued > 0)
        evaluate_queue(&job);
}
