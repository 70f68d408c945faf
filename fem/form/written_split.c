/* From a weak form to its four terms, by exact derivatives. */
#include "fem/form/written.h"
#include <math.h>

enum { MAX_RATE_SOURCES = 9 }; /* the entries of a matrix coefficient */

/* A map with its sources, before they are compiled. */
typedef struct draft {
    written_map map;
    const expression **sources;
    count_t entry_capacity, source_capacity;
} draft;

typedef struct splitter {
    model *problem;
    expression_scope *scope;
    pool *scratch;
    draft rate, linear, load, residual, newton, picard;
    const expression *load_work;
} splitter;

/* A row of the jets. */
typedef struct jet_part {
    int component, derivative;
} jet_part;

static bool next_part(const model *problem, jet_part *part)
{
    if (++part->derivative > problem->dimension)
        *part = (jet_part){part->component + 1, 0};
    return part->component < problem->component_count;
}

#define FOR_PARTS(part, problem) for (jet_part part = {0, -1}; next_part(problem, &(part));)

static int variable_of(jet_part part)
{
    return variable_of_component(part.component, part.derivative);
}

static strata_status add_entry(const splitter *job, draft *to, jet_part test, jet_part trial,
                               const expression *value)
{
    written_map *map = &to->map;
    if (expression_is_zero(value))
        return STRATA_OK;
    int source = expression_uses(value) ? 0 : -1;
    while (source >= 0 && source < map->source_count && to->sources[source] != value)
        source++;
    if (source == map->source_count) {
        RESERVE(job->scratch, to->sources, to->source_capacity, source + 1);
        to->sources[map->source_count++] = value;
        map->uses |= expression_uses(value);
        map->may_jump |= expression_may_jump(value);
    }
    RESERVE(job->problem->memory, map->entries, to->entry_capacity, map->count + 1);
    map->entries[map->count++] = (written_entry){(int16_t)test.component,
                                                 (int16_t)test.derivative,
                                                 (int16_t)trial.component,
                                                 (int16_t)trial.derivative,
                                                 source,
                                                 source < 0 ? expression_value(value) : 0};
    return STRATA_OK;
}

/* The derivatives of a row by the fields' jets or their rates. */
static strata_status add_row(const splitter *job, draft *to, jet_part test, const expression *row,
                             symbol_kind by)
{
    FOR_PARTS(trial, job->problem)
    {
        const expression *entry;
        TRY(expression_partial(job->scope, row, symbol_of(by, variable_of(trial)), &entry));
        TRY(add_entry(job, to, test, trial, entry));
    }
    return STRATA_OK;
}

static variable_set gradient_variables(const model *problem)
{
    variable_set gradients = 0;
    FOR_PARTS(part, problem)
    gradients |= (variable_set)(part.derivative > 0) << variable_of(part);
    return gradients;
}

/* A row a_j(u) grad_j + r(u) has the entries a_j and r'(u). Any other has Newton's. */
static strata_status add_picard_row(splitter *job, jet_part test, const expression *row)
{
    const variable_set gradients = gradient_variables(job->problem);
    const expression *entries[MAX_ROWS], *rest;
    TRY(expression_substitute(job->scope, row, (expression_setting){IN_FIELDS, gradients}, &rest));
    int count = 0;
    FOR_PARTS(trial, job->problem)
    {
        TRY(expression_partial(job->scope, trial.derivative ? row : rest, variable_of(trial),
                               &entries[count]));
        if (expression_uses(entries[count++]) & gradients)
            return add_row(job, &job->picard, test, row, IN_FIELDS);
    }
    count = 0;
    FOR_PARTS(trial, job->problem)
    TRY(add_entry(job, &job->picard, test, trial, entries[count++]));
    return STRATA_OK;
}

static strata_status add_load(splitter *job, jet_part test, const expression *at_zero)
{
    const expression *zero, *load, *jet, *work;
    TRY(expression_constant(job->scope, 0, &zero));
    TRY(expression_combine(job->scope, '-', zero, at_zero, &load));
    TRY(expression_variable(job->scope, variable_of(test), &jet));
    TRY(expression_combine(job->scope, '*', load, jet, &work));
    TRY(expression_combine(job->scope, '+', job->load_work, work, &job->load_work));
    return add_entry(job, &job->load, test, test, load);
}

/* What is constant in a nonlinear flux is no load: the stress mu (F - inv(F)') has one, and is zero
 * at rest. */
static strata_status split_row(splitter *job, jet_part test, const expression *row)
{
    expression_scope *scope = job->scope;
    const expression *affine, *rest, *at_zero;
    TRY(add_row(job, &job->rate, test, row, IN_RATES));
    TRY(expression_substitute(scope, row, (expression_setting){IN_RATES}, &row));
    TRY(expression_split(scope, row, &affine, &rest));
    TRY(add_row(job, &job->linear, test, affine, IN_FIELDS));
    TRY(expression_substitute(scope, affine, (expression_setting){IN_FIELDS, USES_FIELDS},
                              &at_zero));
    if (test.derivative > 0 && !expression_is_zero(rest))
        TRY(expression_combine(scope, '+', at_zero, rest, &rest));
    else
        TRY(add_load(job, test, at_zero));
    TRY(add_entry(job, &job->residual, test, test, rest));
    TRY(add_row(job, &job->newton, test, rest, IN_FIELDS));
    return add_picard_row(job, test, rest);
}

static strata_status compile(const splitter *job, const quantity *origin, const draft *from,
                             written_map *map)
{
    model *problem = job->problem;
    *map = from->map;
    for (int e = 0; e < map->count; e++)
        if (!isfinite(map->entries[e].constant))
            return REFUSE(origin->where, "%s has a factor that is not finite", origin->key);
    if (map->source_count == 0)
        return STRATA_OK;
    TRY(expression_compile(problem->memory, map->source_count, from->sources, &map->program));
    problem->work_size = MAX(problem->work_size, expression_work_size(map->program));
    problem->written_sources = MAX(problem->written_sources, map->source_count);
    return STRATA_OK;
}

/* One expression that reads, jumps and switches as the sources do. Their weights differ, so that
 * opposite ones do not cancel. */
static strata_status summarize(const splitter *job, const draft *from, const expression **sum)
{
    TRY(expression_constant(job->scope, from->map.source_count == 0, sum));
    for (int s = 0; s < from->map.source_count; s++) {
        const expression *part;
        TRY(expression_constant(job->scope, sqrt(1.0 + s), &part));
        TRY(expression_combine(job->scope, '*', part, from->sources[s], &part));
        TRY(expression_combine(job->scope, '+', *sum, part, sum));
    }
    return STRATA_OK;
}

/* `vector` and `matrix` may be NULL, but not both. */
static strata_status make_factor(const splitter *job, const quantity *origin, const draft *vector,
                                 const draft *matrix, const quantity **made)
{
    model *problem = job->problem;
    const draft *main = vector ? vector : matrix;
    if (main->map.count == 0)
        return STRATA_OK;
    written_term *term;
    ALLOCATE(problem->memory, term, 1);
    if (vector)
        TRY(compile(job, origin, vector, &term->vector));
    if (matrix)
        TRY(compile(job, origin, matrix, &term->matrix));
    if (vector && matrix)
        TRY(compile(job, origin, &job->picard, &term->picard));
    const int sources = main->map.source_count;
    const bool is_read = main == &job->rate && sources > 0;
    if (is_read && sources > MAX_RATE_SOURCES)
        return REFUSE(origin->where,
                      "%s has %d different factors of dt() that vary, and at most %d may",
                      origin->key, sources, MAX_RATE_SOURCES);
    const expression *sum;
    TRY(summarize(job, main, &sum));
    TRY(model_derive_quantity(problem, origin, is_read ? sources : 1,
                              is_read ? main->sources : &sum, made));
    if (is_read)
        TRY(model_differentiate(problem, *made, made));
    quantity *factor;
    ALLOCATE(problem->memory, factor, 1);
    *factor = **made;
    factor->written = term;
    *made = factor;
    return STRATA_OK;
}

strata_status written_split(model *problem, const quantity *origin, const expression *form,
                            written_form *split)
{
    SCRATCH_POOL(scratch);
    splitter job = {problem, problem->scope, scratch};
    TRY(expression_constant(job.scope, 0, &job.load_work));
    FOR_PARTS(test, problem)
    {
        const expression *row;
        TRY(expression_partial(job.scope, form, symbol_of(IN_TESTS, variable_of(test)), &row));
        TRY(split_row(&job, test, row));
    }
    *split = (written_form){.load_work = job.load_work};
    TRY(make_factor(&job, origin, NULL, &job.rate, &split->factors[STRATA_RATE]));
    TRY(make_factor(&job, origin, NULL, &job.linear, &split->factors[STRATA_LINEAR]));
    TRY(make_factor(&job, origin, &job.load, NULL, &split->factors[STRATA_LOAD]));
    return make_factor(&job, origin, &job.residual, &job.newton, &split->factors[STRATA_NONLINEAR]);
}
