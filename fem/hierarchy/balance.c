#include "fem/hierarchy/balance.h"

#include "core/algebra/vector.h"
#include "fem/element/quadrature.h"
#include "fem/hierarchy/constants.h"
#include "fem/hierarchy/free_body.h"
#include "fem/integrate/integral.h"
#include "fem/integrate/terms.h"
#include "mesh/space.h"

#include <math.h>

/* Whether a load is a stress, such as that of thermal strain, which balances whatever its size. */
static bool is_stress(strata_batch *probe, int term)
{
    const model *problem = probe->problem;
    double outputs[MAX_COMPONENTS * JET];
    part_set written = 0;
    batch_begin(probe);
    batch_run_terms(probe, &LOAD_TERMS, (term_set)1 << term, NULL, outputs, &written);
    const part_set hoop = model_is_radial(problem, 0) ? part_of(0, STRATA_VALUE) : 0;
    return (written & ~hoop) == part_of(0, STRATA_GRADIENT);
}

/* The loads that can have a net. */
typedef struct outer_loads {
    const quantity *first; /* of those that are given: the one to name in a refusal */
    bool may_jump;

    /* With the solver's quadrature, and with a far better one, which gives the true net. How far
     * the two nets are apart shows how much error of quadrature there is. */
    const double *used, *accurate;
} outer_loads;

static strata_status survey_loads(const model *problem, outer_loads *loads)
{
    SCRATCH_POOL(scratch);
    strata_batch probe;
    TRY(batch_create(scratch, problem, 1, &probe));
    probe.size = 1;
    for (int axis = 0; axis < 3; axis++)
        probe.position[axis] = problem->grid->position[0][axis];
    const strata_form *op = problem->form;
    for (label_t i = 0; i < problem->material_count + problem->condition_count; i++) {
        const material *inside = &problem->materials[MIN(i, problem->material_count - 1)];
        const condition *on_facet =
            i < problem->material_count ? NULL : &problem->conditions[i - problem->material_count];
        probe.inside = inside;
        for (const form_term *term = op->terms; term < op->terms + op->term_count; term++)
            if (term->kind == STRATA_LOAD && term->factor != STRATA_EVERYWHERE &&
                model_term_acts(term, inside, on_facet) &&
                (on_facet || !is_stress(&probe, (int)(term - op->terms)))) {
                const quantity *given =
                    (on_facet ? on_facet->values : inside->values)[term->factor];
                loads->first = loads->first ? loads->first : given;
                loads->may_jump |= given->may_jump;
            }
    }
    if (!loads->first && problem->point_count > 0)
        loads->first = problem->points[0].value;
    return STRATA_OK;
}

/* What no rule can tell from an imbalance, as a share of the load's absolute size: a jump is missed
 * by up to a cell's width, and a quadratic boundary is not the curve that the user balanced for. */
static double balance_floor(const space *of, bool may_jump)
{
    const double width = pow((double)space_whole_cells(of), -1.0 / of->cells->dimension);
    /* Straight P1 micro cells cut a curve short by about the square of their width. */
    const double cut = of->degree == 1 ? ldexp(0.05, -2 * space_refinements(of)) : 0;
    return fmax(of->cells->grid->bulge ? 1e-3 + cut : 1e-7, may_jump ? fmin(2 * width, 0.25) : 0);
}

/* One null vector: the part of the mesh and the component that it covers, and a point there. */
typedef struct null_part {
    int component;
    entity_t part;
    char point[POSITION_TEXT];
} null_part;

static null_part describe_at(const fe_level *self, count_t unknown)
{
    null_part found = {space_component_of(self->of, unknown)};
    const space_component *component = &self->of->components[found.component];
    double x[3], barycentric[MAX_CORNERS];
    const entity_t cell =
        numbering_locate(component->nodes, unknown - component->first, barycentric);
    found.part = self->of->cells->grid->cell_part[cell];
    numbering_positions(component->nodes, unknown - component->first, 1, x, 1, 3);
    position_text(found.point, self->of->cells->dimension, x, 1);
    return found;
}

/* As the first rank that has some of it sees it. */
static strata_status describe(const fe_level *self, int vector, null_part *found)
{
    const null_space *constants = &self->system->constants;
    count_t unknown = constants->begin;
    while (unknown < constants->end && null_space_part(constants, unknown) != vector)
        unknown++;
    *found = unknown < constants->end ? describe_at(self, unknown) : (null_part){0};
    return ranks_broadcast(ranks_first_with(unknown < constants->end), found, sizeof *found);
}

/* The given velocities themselves, not their interpolants, give the true net outflow. */
static strata_status check_flow(const fe_level *self, const null_part *closed, double net,
                                double size)
{
    SCRATCH_POOL(scratch);
    const domain *region = self->of->region;
    const model *problem = region->problem;
    const entity_t facets = region->grid->count[problem->dimension - 1];
    const state at = fe_level_state(self, NULL);
    label_t *own;
    ALLOCATE(scratch, own, facets);
    const quantity *named = NULL;
    bool may_jump = false;
    double true_net = 0;
    for (label_t label = 0; label < problem->condition_count; label++) {
        for (entity_t facet = 0; facet < facets; facet++) {
            const entity_t cell = layout_owner(&region->cells, problem->dimension - 1, facet).cell;
            own[facet] = region->facet_condition[facet] == label &&
                                 region->grid->is_boundary[facet] &&
                                 region->grid->cell_part[cell] == closed->part
                             ? 0
                             : NO_LABEL;
        }
        for (int axis = 0; axis < problem->dimension; axis++) {
            const quantity *given = problem->conditions[label].fixed[axis];
            double outflow = 0;
            if (!given || given->is_zero)
                continue;
            TRY(measure_outflow(&at, given, axis, own, &outflow));
            true_net += outflow;
            named = named ? named : given;
            may_jump |= given->may_jump;
        }
    }
    if (!named || fabs(true_net) <= fabs(true_net - net) + balance_floor(self->of, may_jump) * size)
        return STRATA_OK;
    return REFUSE(named->where,
                  "the given velocities do not balance: their net flux %s the domain is %.6g\n  "
                  "the part of the "
                  "mesh that has the point %s is closed, so as much must flow out as in. Balance "
                  "them, or leave "
                  "an outlet out of `boundary`",
                  true_net > 0 ? "out of" : "into", fabs(true_net), closed->point);
}

static strata_status integrate_loads(pool *memory, const fe_level *self, int degree,
                                     const double **load)
{
    SCRATCH_POOL(scratch);
    double *values, *sums;
    ALLOCATE(scratch, values, self->of->size);
    ALLOCATE(memory, sums, self->of->size);
    const bool is_nonlinear = self->system->is_nonlinear;
    fixed_values_impose(&self->fixed, values);
    const term_sum sum = {fe_level_state(self, is_nonlinear ? values : NULL),
                          is_nonlinear ? RESIDUAL_TERMS : (term_weights){{[STRATA_LOAD] = -1}},
                          .degree = degree, .omits_gradients = !is_nonlinear};
    TRY(terms_integrate(&sum, (cell_loop_finish){sums, .weight = 1}));
    slip_project(self->wall, sums);
    *load = sums;
    return STRATA_OK;
}

/* The right-hand side of a solid also has the forces of its thermal strain and of its fixed values.
 * Those have no net, and their size must not hide that of the others. */
static strata_status find_loads(pool *memory, const fe_level *self, const double *rhs,
                                outer_loads *loads)
{
    if (loads->used)
        return STRATA_OK;
    const model *problem = self->meshes->problem;
    TRY(survey_loads(problem, loads));
    loads->used = rhs;
    if (!self->system->is_nonlinear && problem->field_count == 1)
        TRY(integrate_loads(memory, self, 0, &loads->used));
    return integrate_loads(memory, self, MIN(MAX_QUADRATURE_DEGREE, 2 * self->of->degree + 2),
                           &loads->accurate);
}

/* The work of the loads in one null vector, and the sum of the absolute values of its terms. */
typedef struct net_load {
    double used, accurate, size;
} net_load;

/* `what` is the subject of the notice that a large but harmless net gets. */
static bool is_balanced(const fe_level *self, const outer_loads *loads, net_load net,
                        const char *what)
{
    const double allowed = balance_floor(self->of, loads->may_jump) * net.size;
    if (!(fabs(net.accurate) <= fabs(net.accurate - net.used) + allowed))
        return false;
    if (fabs(net.accurate) > 1e-3 * net.size)
        notice("%s add up to %.3g, %.2g%% of their absolute size, where they must add up to 0\n  "
               "that may be the error of quadrature on this mesh, so it was removed",
               what, net.accurate, 100 * fabs(net.accurate) / net.size);
    return true;
}

static bool may_turn(const fe_level *self, entity_t part)
{
    const rigid_body *body = self->free_bodies ? &self->free_bodies[part] : NULL;
    return body && body->count > 0 && motion_turns(&body->motions[body->count - 1]);
}

static strata_status check_load(const fe_level *self, const outer_loads *loads,
                                const null_part *loose, net_load net)
{
    const model *problem = self->meshes->problem;
    const model_field *field = &problem->fields[problem->field_of[loose->component]];
    const char *what = field->is_vector ? "the forces" : "the sources and boundary fluxes";
    if (is_balanced(self, loads, net, what))
        return STRATA_OK;
    const char axis[] = {field->is_vector ? '.' : '\0',
                         (char)('x' + loose->component - field->first), '\0'};
    return REFUSE(
        loads->first ? loads->first->where : NOWHERE,
        "%s does not balance: %s add up to %.6g, out of %.6g in absolute value\n  nothing "
        "fixes %s%s on the part of the mesh that has the point %s, so they must add up to "
        "0 there. Balance them, or fix a value under `boundary`%s",
        loads->first ? loads->first->key : "the load", what, net.accurate, net.size, field->name,
        axis, loose->point,
        may_turn(self, loose->part) ? ". That part is also free to rotate" : "");
}

static strata_status check_constants(pool *memory, const fe_level *self, const double *rhs,
                                     outer_loads *loads)
{
    const null_space *constants = &self->system->constants;
    double *nets, *sizes, *used = NULL, *used_sizes = NULL, *accurate = NULL, *unused;
    TRY(constants_sum(memory, constants, rhs, &nets, &sizes));
    for (int vector = 0; vector < constants->count; vector++) {
        if (!(fabs(nets[vector]) > 1e-10 * sizes[vector]))
            continue;
        null_part found;
        TRY(describe(self, vector, &found));
        if (found.component == model_pressure(self->meshes->problem)) {
            TRY(check_flow(self, &found, nets[vector], sizes[vector]));
            continue;
        }
        if (!used) {
            TRY(find_loads(memory, self, rhs, loads));
            TRY(constants_sum(memory, constants, loads->used, &used, &used_sizes));
            TRY(constants_sum(memory, constants, loads->accurate, &accurate, &unused));
        }
        TRY(check_load(self, loads, &found,
                       (net_load){used[vector], accurate[vector], used_sizes[vector]}));
    }
    return STRATA_OK;
}

/* For each part, the sum of z_i load_i and that of their absolute values. A load near the axis of a
 * turn counts a little in the second, or round-off would be all there is. */
static void find_work(const rigid_nodes *points, const rigid_body *bodies, int k, const double *z,
                      const double *load, double (*work)[2])
{
    const space *of = points->of;
    const sharing shared = sharing_of(of->components[0].nodes->shared);
    vector_fill(2 * (count_t)points->parts, 0, (double *)work);
    for (owned_range own = {0}; sharing_next_owned(&shared, points->count, &own);)
        for (count_t n = own.begin; n < own.end; n++) {
            const entity_t part = rigid_part(points, n);
            const double *weights = bodies[part].motions[k].weights;
            const double least =
                1e-3 * (space_length(weights) +
                        space_length(points->arm[n]) * space_length(weights + FIRST_TURN));
            for (int c = 0; k < bodies[part].count && c < of->cells->dimension; c++) {
                const count_t i = c * points->count + n;
                work[part][0] += z[i] * load[i];
                work[part][1] += MAX(fabs(z[i]), least) * fabs(load[i]);
            }
        }
    sharing_reduce(&shared, RANKS_SUM, 2 * points->parts, (double *)work);
}

static strata_status check_motion(const fe_level *self, const outer_loads *loads,
                                  const rigid_nodes *points, entity_t part, int k, net_load work)
{
    const rigid_body *body = &self->free_bodies[part];
    const motion *moving = &body->motions[k];
    const bool is_turn = motion_turns(moving);
    const double *along = moving->weights + (is_turn ? FIRST_TURN : 0), unit = space_length(along);
    const net_load net = {work.used / unit, work.accurate / unit, work.size / unit};
    if (is_balanced(self, loads, net, is_turn ? "the moments" : "the forces"))
        return STRATA_OK;
    const int dimension = self->of->cells->dimension;
    double direction[3];
    for (int i = 0; i < 3; i++)
        direction[i] = round(1e6 * along[i] / unit) / 1e6 + 0.0; /* no negative zero */
    char point[POSITION_TEXT], axis[POSITION_TEXT];
    TRY(free_bodies_name_point(points, part, moving, body, point));
    position_text(axis, is_turn ? 3 : dimension, direction, 1);
    return REFUSE(
        loads->first ? loads->first->where : NOWHERE,
        "%s does not balance: the %s %s add up to %.6g, out of %.6g in absolute value\n  "
        "the part of the mesh that has the point %s is free to %s, so they must add up to "
        "0 there. Balance them, or fix more of %s under `boundary`",
        loads->first ? loads->first->key : "the load",
        is_turn ? "moments about the direction" : "forces along", axis, net.accurate, net.size,
        point, is_turn ? "rotate" : "slide", self->meshes->problem->fields[0].name);
}

/* The shifts along the axes are constants, and have been checked. */
static strata_status check_motions(pool *memory, const fe_level *self, const double *rhs,
                                   outer_loads *loads)
{
    const rigid_body *bodies = self->free_bodies;
    rigid_nodes points;
    double *z, (*used)[2], (*accurate)[2];
    TRY(rigid_points(memory, self->of, bodies, &points));
    ALLOCATE(memory, z, self->of->size);
    ALLOCATE(memory, used, points.parts);
    ALLOCATE(memory, accurate, points.parts);
    for (int k = 0; k < rigid_most_motions(bodies, points.parts); k++) {
        rigid_tabulate(&points, bodies, k, z);
        find_work(&points, bodies, k, z, rhs, used);
        bool has_net = false;
        for (entity_t part = 0; part < points.parts; part++)
            has_net |= fabs(used[part][0]) > 1e-10 * used[part][1];
        if (!has_net)
            continue;
        TRY(find_loads(memory, self, rhs, loads));
        find_work(&points, bodies, k, z, loads->used, used);
        find_work(&points, bodies, k, z, loads->accurate, accurate);
        for (entity_t part = 0; part < points.parts; part++)
            if (k < bodies[part].count && !motion_is_along_axis(&bodies[part].motions[k]))
                TRY(check_motion(self, loads, &points, part, k,
                                 (net_load){used[part][0], accurate[part][0], used[part][1]}));
    }
    return STRATA_OK;
}

strata_status balance_check(const fe_level *self, const double *rhs)
{
    SCRATCH_POOL(scratch);
    outer_loads loads = {0};
    TRY(check_constants(scratch, self, rhs, &loads));
    return self->free_bodies ? check_motions(scratch, self, rhs, &loads) : STRATA_OK;
}
