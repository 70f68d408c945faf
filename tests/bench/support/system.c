#include "tests/bench/support/system.h"

#include "apps/framework/driver/report.h"
#include "core/algebra/vector.h"
#include "fem/hierarchy/linear_system.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CURVE_BITS = 21 };

typedef struct located_unknown {
    uint64_t key;
    count_t unknown;
    uint32_t at[3]; /* on a grid of CURVE_BITS bits over the mesh */
} located_unknown;

static int by_key(const void *left, const void *right)
{
    const located_unknown *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->unknown > b->unknown) - (a->unknown < b->unknown);
}

static void locate(const space *of, const bool *is_fixed, located_unknown *rows)
{
    mesh_summary summary;
    mesh_summarize(of->cells->grid, &summary);
    double width = 0;
    for (int axis = 0; axis < 3; axis++)
        width = fmax(width, summary.high[axis] - summary.low[axis]);
    for (count_t i = 0; i < of->size; i++) {
        if (is_fixed[i])
            continue;
        const space_component *component = &of->components[space_component_of(of, i)];
        double x[3] = {0};
        numbering_positions(component->nodes, i - component->first, 1, x, 1, 3);
        for (int axis = 0; axis < of->cells->dimension; axis++) {
            const double along = fmin(fmax((x[axis] - summary.low[axis]) / width, 0), 1);
            rows->at[axis] = (uint32_t)(along * ((1 << CURVE_BITS) - 1));
        }
        rows++->unknown = i;
    }
}

static void sort_along_axis(located_unknown *rows, count_t count, int axis)
{
    for (count_t i = 0; i < count; i++)
        rows[i].key = rows[i].at[axis];
    qsort(rows, (size_t)count, sizeof *rows, by_key);
}

static void sort_along_curve(located_unknown *rows, count_t count)
{
    for (count_t i = 0; i < count; i++) {
        rows[i].key = 0;
        for (int bit = 0; bit < 3 * CURVE_BITS; bit++)
            rows[i].key |= (uint64_t)(rows[i].at[bit % 3] >> (bit / 3) & 1) << bit;
    }
    qsort(rows, (size_t)count, sizeof *rows, by_key);
}

static count_t entries_cut(const sparse *whole, const located_unknown *rows, int parts,
                           const count_t *first_row, count_t *part_of)
{
    for (int part = 0; part < parts; part++)
        for (count_t i = first_row[part]; i < first_row[part + 1]; i++)
            part_of[rows[i].unknown] = part;
    count_t cut = 0;
    for (count_t i = 0; i < whole->rows; i++)
        for (count_t k = whole->start[i]; k < whole->start[i + 1]; k++)
            cut += part_of[i] != part_of[whole->column[k]];
    return cut;
}

static strata_status order_rows(const sparse *whole, int parts, bench_system *system)
{
    SCRATCH_POOL(scratch);
    const space *of = system->run.finest->of;
    const bool *is_fixed;
    located_unknown *rows;
    count_t *part_of;
    TRY(level_fixed(system->run.finest->system, &is_fixed));
    ALLOCATE(scratch, rows, of->free_size);
    ALLOCATE(scratch, part_of, of->size);
    locate(of, is_fixed, rows);

    count_t fewest = INT64_MAX;
    int best_axis = 0;
    for (int axis = 0; parts > 1 && axis < of->cells->dimension; axis++) {
        sort_along_axis(rows, of->free_size, axis);
        const count_t cut = entries_cut(whole, rows, parts, system->first_row, part_of);
        best_axis = cut < fewest ? axis : best_axis;
        fewest = MIN(cut, fewest);
    }
    sort_along_axis(rows, of->free_size, best_axis);
    for (const count_t *first = system->first_row; first < system->first_row + parts; first++)
        sort_along_curve(rows + first[0], first[1] - first[0]);
    for (count_t i = 0; i < of->free_size; i++)
        system->unknown[i] = rows[i].unknown;
    return STRATA_OK;
}

typedef struct permutation {
    const sparse *whole;
    const count_t *unknown, *row_of;
} permutation;

static void permuted_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const permutation *order = context;
    const sparse *whole = order->whole;
    const count_t i = order->unknown[index];
    for (count_t k = whole->start[i]; k < whole->start[i + 1]; k++)
        if (whole->value[k] != 0)
            sparse_row_add(row, order->row_of[whole->column[k]], whole->value[k]);
}

static strata_status assemble(pool *memory, int parts, bench_system *system)
{
    SCRATCH_POOL(scratch);
    const fe_level *finest = system->run.finest;
    const count_t size = finest->of->free_size;
    const sparse *whole;
    count_t *row_of;
    TRY(operator_assemble(scratch, finest->op, &whole));
    ALLOCATE(scratch, row_of, finest->of->size);
    ALLOCATE(memory, system->unknown, size);
    ALLOCATE(memory, system->rhs, size);
    ALLOCATE(memory, system->first_row, parts + 1);
    for (int part = 0; part <= parts; part++)
        system->first_row[part] = size * part / parts;
    TRY(order_rows(whole, parts, system));
    for (count_t i = 0; i < size; i++) {
        row_of[system->unknown[i]] = i;
        system->rhs[i] = system->run.rhs[system->unknown[i]];
    }
    return sparse_build(memory, size, size, permuted_row,
                        &(permutation){whole, system->unknown, row_of}, &system->matrix);
}

strata_status bench_system_discretize(pool *memory, int count, char *const *words,
                                      bench_system *system)
{
    if (count < 3)
        return REFUSE(NOWHERE, "usage: %s SETTING|all CASE [KEY=VALUE]...", words[0]);
    node *root;
    *system = (bench_system){.setting = words[1]};
    TRY(simulation_read_case(memory, words[2], count - 3, (const char *const *)words + 3, &root));
    TRY(simulation_prepare(memory, root, &system->run));
    TRY(simulation_discretize(&system->run));
    system->rows = system->run.finest->of->free_size;
    return STRATA_OK;
}

strata_status bench_system_create(pool *memory, int count, char *const *words, int parts,
                                  bench_system *system)
{
    TRY(bench_system_discretize(memory, count, words, system));
    return assemble(memory, parts, system);
}

bool bench_system_wants(const bench_system *system, const char *setting)
{
    return strcmp(system->setting, "all") == 0 || strcmp(system->setting, setting) == 0;
}

strata_status bench_system_report(bench_system *system, const bench_solve *done)
{
    SCRATCH_POOL(scratch);
    simulation *run = &system->run;
    level *finest = run->finest->system;
    double *residual;
    ALLOCATE(scratch, residual, finest->size);
    vector_fill(finest->size, 0, run->solution);
    for (count_t i = 0; i < system->rows; i++)
        run->solution[system->unknown[i]] = done->x[i];
    level_residual(finest, run->rhs, run->solution, residual);
    const double relative =
        vector_norm(finest->size, residual) / vector_norm(finest->size, run->rhs);
    TRY(linear_system_complete(run->finest, run->solution));
    TRY(simulation_measure(run));

    json_t *values = json_object();
    for (int i = 0; i < run->measured.count; i++) {
        const named_measure *item = &run->measured.items[i];
        values = report_with(values, item->name, report_numbers(item->components, item->values));
    }
    return bench_print(json_pack("{ss sI s{si so} s{sf sf} so}", "setting", done->setting,
                                 "unknowns", (json_int_t)finest->size, "solver", "iterations",
                                 done->iterations, "residuals", report_numbers(1, &relative),
                                 "seconds", "setup", done->setup_seconds, "solve",
                                 done->solve_seconds, "measures", values));
}

strata_status bench_print(json_t *report)
{
    const bool is_printed = report && json_dumpf(report, stdout, 0) == 0 && puts("") >= 0;
    json_decref(report);
    return is_printed ? STRATA_OK : FAIL(STRATA_SYSTEM_ERROR, "cannot print the report");
}

int bench_exit_status(strata_status status)
{
    if (status != STRATA_OK)
        fprintf(stderr, "%s\n", strata_error_message());
    return (int)status;
}
