#include "apps/weak/structure.h"

#include "fem/element/basis.h"
#include "mesh/topology.h"

#include <math.h>

typedef struct survey {
    model *problem;
    const expression *form;
} survey;

/* What one field's equation has of another. */
typedef struct coupling {
    bool is_tested;                        /* the equation exists */
    bool has_rate, has_diffusion, has_any; /* diffusion couples two gradients; any is no rate */
} coupling;

static strata_status find_entry(const survey *job, int test, int trial, const expression **entry)
{
    TRY(expression_partial(job->problem->scope, job->form, symbol_of(IN_TESTS, test), entry));
    return expression_partial(job->problem->scope, *entry, trial, entry);
}

static strata_status find_coupling(const survey *job, int tested, int read, coupling *found)
{
    const model *problem = job->problem;
    const model_field *test = &problem->fields[tested], *trial = &problem->fields[read];
    *found = (coupling){0};
    for (int i = 0; i < test->components * JET; i++) {
        const expression *row, *entry;
        const int by_test = variable_of_component(test->first, i);
        TRY(expression_partial(problem->scope, job->form, symbol_of(IN_TESTS, by_test), &row));
        found->is_tested |= !expression_is_zero(row);
        for (int j = 0; j < trial->components * JET; j++) {
            const int by_trial = variable_of_component(trial->first, j);
            const bool reads = expression_uses(row) >> by_trial & 1;
            TRY(expression_partial(problem->scope, row, symbol_of(IN_RATES, by_trial), &entry));
            found->has_rate |= !expression_is_zero(entry);
            found->has_any |= reads;
            found->has_diffusion |= reads && i % JET > 0 && j % JET > 0;
        }
    }
    return STRATA_OK;
}

/* An entry in the middle of the first cell, at rest. NaN if it has no value there. */
static strata_status sample_entry(const survey *job, int test, int trial, double *value)
{
    model *problem = job->problem;
    const mesh *grid = problem->grid;
    const expression *entry;
    TRY(find_entry(job, test, trial, &entry));
    TRY(expression_substitute(problem->scope, entry, (expression_setting){IN_RATES}, &entry));
    for (int v = 0; v < MAX_VARIABLES; v++) {
        double at = v == VARIABLE_MATERIAL ? problem->cell_material[0] : v == VARIABLE_CELL_SIZE;
        for (int a = 0; v <= VARIABLE_Z && a <= grid->dimension; a++)
            at += grid->position[mesh_vertices_of(grid, grid->dimension, 0)[a]][v] /
                  (grid->dimension + 1);
        TRY(expression_substitute(problem->scope, entry,
                                  (expression_setting){IN_FIELDS, (variable_set)1 << v, at},
                                  &entry));
    }
    *value = expression_value(entry);
    return STRATA_OK;
}

/* A field's own rate, or else its diffusion or its reaction, should be positive. */
static strata_status find_sign(const survey *job, const model_field *field, double *sign)
{
    const int value = variable_of_component(field->first, 0);
    const int entries[][2] = {
        {value, symbol_of(IN_RATES, value)}, {value + 1, value + 1}, {value, value}};
    double leading = 0;
    for (int k = 0; leading == 0 && k < LENGTH(entries); k++)
        TRY(sample_entry(job, entries[k][0], entries[k][1], &leading));
    *sign = leading < 0 ? -1 : 1;
    return STRATA_OK;
}

static const node *field_node(const model *problem, const node *root, int field)
{
    return node_find_exact(node_find(root, "fields"), problem->fields[field].name);
}

static strata_status check_field(const model *problem, const node *root, int f,
                                 coupling couplings[MAX_FIELDS][MAX_FIELDS])
{
    const char *name = problem->fields[f].name;
    const place where = field_node(problem, root, f)->key_where;
    if (!couplings[f][f].is_tested)
        return REFUSE(where, "the field %s has no equation: the form has no term with test(%s)",
                      name, name);
    for (int other = 0; other < problem->field_count; other++)
        if (couplings[other][f].has_any ||
            (couplings[other][f].has_rate && node_find(root, "time")))
            return STRATA_OK;
    return REFUSE(where, "the form does not depend on the field %s%s, so nothing determines it",
                  name, couplings[f][f].has_rate ? " in a case with no `time`" : "");
}

static bool is_fixed_anywhere(const model *problem, int component)
{
    for (label_t label = 0; label < problem->condition_count; label++)
        if (problem->conditions[label].fixed[component])
            return true;
    return false;
}

/* A scalar p is the pressure of a vector v if its equation has div v, no rate and no diffusion, and
 * that of v has p div w. `ratio` is then the factor that makes those two terms alike, and else 0.
 */
static strata_status test_pair(const survey *job, constraint_pair pair,
                               coupling couplings[MAX_FIELDS][MAX_FIELDS], double *ratio)
{
    const model *problem = job->problem;
    const model_field *v = &problem->fields[pair.vector], *p = &problem->fields[pair.pressure];
    bool fits = v->is_vector && !p->is_vector &&
                couplings[pair.vector][pair.vector].has_diffusion &&
                !couplings[pair.pressure][pair.pressure].has_diffusion;
    for (int f = 0; f < problem->field_count; f++)
        fits &= !couplings[pair.pressure][f].has_rate && !couplings[f][pair.pressure].has_rate;
    double gradient = 0, divergence = 0;
    const int stretch = variable_of_component(v->first, 1),
              value = variable_of_component(p->first, 0);
    if (fits) {
        TRY(sample_entry(job, stretch, value, &gradient));
        TRY(sample_entry(job, value, stretch, &divergence));
    }
    *ratio = isnormal(gradient) && isnormal(divergence) ? gradient / divergence : 0;
    return STRATA_OK;
}

static strata_status find_constraint(const survey *job, const node *root,
                                     coupling couplings[MAX_FIELDS][MAX_FIELDS],
                                     form_structure *found)
{
    const model *problem = job->problem;
    for (int k = 0; !found->has_constraint && k < problem->field_count * problem->field_count;
         k++) {
        const constraint_pair pair = {k / problem->field_count, k % problem->field_count};
        const model_field *v = &problem->fields[pair.vector], *p = &problem->fields[pair.pressure];
        double ratio;
        TRY(test_pair(job, pair, couplings, &ratio));
        const bool is_stable = v->degree == 2 && p->degree == 1;
        if (ratio != 0 && !is_stable && !couplings[pair.pressure][pair.pressure].has_any)
            return REFUSE(
                field_node(problem, root, pair.pressure)->key_where,
                "%s is the pressure of %s, and the degrees %d and %d are no stable pair\n  "
                "give %s the degree 2, and %s the degree 1",
                p->name, v->name, p->degree, v->degree, v->name, p->name);
        if (ratio == 0 || !is_stable)
            continue;
        found->factors[pair.pressure] = ratio * found->factors[pair.vector];
        found->has_constraint = !is_fixed_anywhere(problem, p->first);
        found->pair = pair;
    }
    return STRATA_OK;
}

/* The trapezoidal rule would hold only the mean of such an equation over a step, so what the start
 * lacks of it would come back for ever. A pressure has a rule of its own. */
static strata_status check_scheme(const model *problem, const node *root,
                                  const form_structure *found,
                                  coupling couplings[MAX_FIELDS][MAX_FIELDS])
{
    const node *time = node_find(root, "time");
    for (int f = 0; option_is(time, "scheme", "crank-nicolson") && f < problem->field_count; f++) {
        bool has_rate = found->has_constraint && f == found->pair.pressure;
        for (int other = 0; other < problem->field_count; other++)
            has_rate |= couplings[f][other].has_rate;
        if (!has_rate)
            return REFUSE(node_find(time, "scheme")->where,
                          "crank-nicolson needs dt() in each equation, and that of %s has none\n  "
                          "take bdf2, which has the same order",
                          problem->fields[f].name);
    }
    return STRATA_OK;
}

/* An energy keeps its sign, since the solvers look for a minimum. */
strata_status weak_find_structure(model *problem, const node *root, const expression *cells,
                                  form_structure *found)
{
    const survey job = {problem, cells};
    coupling couplings[MAX_FIELDS][MAX_FIELDS] = {0};
    *found = (form_structure){0};
    for (int test = 0; test < problem->field_count; test++)
        for (int trial = 0; trial < problem->field_count; trial++)
            TRY(find_coupling(&job, test, trial, &couplings[test][trial]));
    for (int f = 0; f < problem->field_count; f++) {
        TRY(check_field(problem, root, f, couplings));
        found->factors[f] = 1;
        if (!node_find(root, "energy"))
            TRY(find_sign(&job, &problem->fields[f], &found->factors[f]));
    }
    TRY(find_constraint(&job, root, couplings, found));
    return check_scheme(problem, root, found, couplings);
}
