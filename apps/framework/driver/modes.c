/* The solver needs a positive definite operator, so it gets K + shift M, which has the same modes.
 * A shift that is small beside the wanted eigenvalues costs no iterations. */
#include "apps/framework/driver/modes.h"

#include "core/algebra/vector.h"

#include <float.h>
#include <math.h>

/* The first margin, as a share of what a compact body's lowest eigenvalue would be; a later one, as
 * a share of the eigenvalues found; and the least, as a share of the largest. */
static const double FIRST_MARGIN = 1e-3, LATER_MARGIN = 1e-2, LEAST_MARGIN = 1e-13;
static const double MOST_RAISED = 64; /* the lift, over its estimate */

static const operator_recipe STIFFNESS = {{{[STRATA_LINEAR] = 1}}}, MASS = {{{[STRATA_RATE] = 1}}};

static strata_status pose_shifted(mode_set *modes)
{
    fe_level outline = {modes->mass->meshes, modes->mass->of, STIFFNESS, ROLE_OPERATOR};
    outline.recipe.terms.of[STRATA_RATE] = modes->lift + modes->margin;
    pool_release(modes->shifted_memory);
    return fe_level_create_from(modes->shifted_memory, &outline, &modes->shifted);
}

static strata_status find_trace(level *system, double *trace)
{
    SCRATCH_POOL(scratch);
    double *diagonal, *signs;
    ALLOCATE(scratch, diagonal, system->size);
    ALLOCATE(scratch, signs, system->size);
    TRY(level_diagonal(system, diagonal));
    for (count_t i = 0; i < system->size; i++)
        signs[i] = copysign(1, diagonal[i]);
    *trace = level_dot(system, diagonal, signs);
    return STRATA_OK;
}

/* A negative reaction may give negative eigenvalues. Diffusion maps a constant to zero, so on
 * linear elements (K 1) / (M 1) is the reaction over the mass at each node, whose least is a lower
 * bound. */
static strata_status find_lift(const refinement *meshes, double *lift)
{
    static const double ROUND_OFF = 1e-13;
    SCRATCH_POOL(scratch);
    const space *of;
    cell_operator *stiffness, *mass;
    double *ones, *reaction, *capacity;
    TRY(refinement_space(scratch, meshes, space_refinements(meshes->finest), 1, &of));
    TRY(operator_create(scratch, of, &meshes->store.work, &STIFFNESS, &stiffness));
    TRY(operator_create(scratch, of, &meshes->store.work, &MASS, &mass));
    ALLOCATE(scratch, ones, of->size);
    ALLOCATE(scratch, reaction, of->size);
    ALLOCATE(scratch, capacity, of->size);
    vector_fill(of->size, 1, ones);
    operator_apply(stiffness, ones, cell_loop_store_in(reaction), true);
    operator_apply(mass, ones, cell_loop_store_in(capacity), true);
    double *diagonal = ones, most = 0, largest = 0;
    operator_diagonal(stiffness, diagonal);
    for (count_t i = 0; i < of->size; i++)
        largest = MAX(largest, fabs(diagonal[i]));
    for (count_t i = 0; i < of->size; i++) {
        const double scale = diagonal[i] != 0 ? fabs(diagonal[i]) : largest; /* a fixed node */
        if (capacity[i] > 0 && reaction[i] < -ROUND_OFF * scale && scale > 0)
            most = fmax(most, -reaction[i] / capacity[i]);
    }
    *lift = ranks_reduced(RANKS_MAX, most);
    return STRATA_OK;
}

static strata_status refuse_asymmetry(const model *problem, const node *key)
{
    const strata_form *form = problem->form;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        for (label_t i = 0; i < problem->material_count; i++) {
            if (term->kind == STRATA_LOAD || term->factor == STRATA_EVERYWHERE ||
                !model_term_acts(term, &problem->materials[i], NULL))
                continue;
            const quantity *factor = problem->materials[i].values[term->factor];
            if (form->inputs[term->factor].shape == STRATA_VECTOR)
                return REFUSE(
                    factor->where,
                    "%s makes the operator nonsymmetric, and `modes` needs a symmetric one",
                    factor->key);
        }
    return REFUSE(key->key_where,
                  "`modes` needs a symmetric operator and a symmetric mass, and this "
                  "problem is nonsymmetric");
}

static strata_status refuse_count(const mode_set *modes, count_t most)
{
    return REFUSE(modes->key->where,
                  "`modes` is %d, but this mesh has only %lld: one for each free unknown with "
                  "mass\n  ask for fewer, or raise mesh.refine",
                  modes->wanted, (long long)most);
}

static double least_margin(const mode_set *modes)
{
    return fmax(LEAST_MARGIN * modes->highest, FIRST_MARGIN * modes->lift);
}

/* Only a single scalar that something holds is sure to have no zero eigenvalue. */
static strata_status choose_shift(mode_set *modes)
{
    const refinement *meshes = modes->mass->meshes;
    const model *problem = meshes->problem;
    const level *system = modes->shifted->system;
    bool has_vector = false;
    for (int f = 0; f < problem->field_count; f++)
        has_vector |= problem->fields[f].is_vector;
    if (!has_vector)
        TRY(find_lift(meshes, &modes->lift));
    if (problem->component_count == 1 && system->constants.count == 0 && modes->lift == 0)
        return STRATA_OK;
    const double compact =
        modes->highest * pow((double)system->free_size, -2.0 / problem->dimension);
    modes->margin = fmax(FIRST_MARGIN * compact, least_margin(modes));
    return pose_shifted(modes);
}

strata_status modes_pose(pool *memory, const refinement *meshes, const node *root, mode_set *modes)
{
    *modes = (mode_set){node_find(root, "modes"), (int)option_integer(root, "modes")};
    TRY(pool_create(memory, &modes->shifted_memory));
    TRY(fe_level_create_from(memory, &(fe_level){meshes, meshes->finest, MASS, ROLE_OPERATOR},
                             &modes->mass));
    TRY(pose_shifted(modes));
    level *stiffness = modes->shifted->system, *mass = modes->mass->system;
    if (!stiffness->is_symmetric || !mass->is_symmetric)
        return refuse_asymmetry(meshes->problem, modes->key);
    if (stiffness->free_size < modes->wanted)
        return refuse_count(modes, stiffness->free_size);
    double of_stiffness, of_mass;
    TRY(find_trace(stiffness, &of_stiffness));
    TRY(find_trace(mass, &of_mass));
    if (of_mass == 0 || of_stiffness == 0)
        return REFUSE(modes->key->key_where, "`modes` needs a %s, and this problem's is zero",
                      of_mass == 0 ? "mass" : "stiffness");
    modes->highest = of_stiffness / of_mass;
    return choose_shift(modes);
}

static void keep_on_walls(const level *stiffness, double *x)
{
    slip_project(((const fe_level *)stiffness->data)->wall, x);
}

/* A slender body's eigenvalues may turn out to lie below the margin, which is then made smaller. A
 * well that is narrower than the cells may be deeper than the lift, which is then doubled. */
static strata_status find_pairs(pool *memory, mode_set *modes, const node *tree,
                                const solver_monitor *monitor, node **tree_that_ran)
{
    const double least = least_margin(modes), highest_lift = MOST_RAISED * modes->lift;
    pool *attempt;
    TRY(pool_create(memory, &attempt));
    for (;;) {
        const eigen_request request = {{modes->shifted->system, modes->mass->system, keep_on_walls},
                                       modes->wanted,
                                       tree,
                                       modes->margin > least ? 2 * modes->margin : 0,
                                       monitor};
        const strata_status status = eigen_solve(attempt, &request, &modes->found, tree_that_ran);
        if (status == STRATA_NOT_CONVERGED && modes->lift < highest_lift && !ranks_are_broken())
            modes->lift *= 2;
        else if (status == STRATA_OK && modes->found.top < request.least_top)
            modes->margin = fmax(least, LATER_MARGIN * (modes->found.top - modes->margin));
        else
            return status;
        *tree_that_ran = NULL;
        pool_release(attempt);
        TRY(pose_shifted(modes));
    }
}

/* Rounding the operator moves each eigenvalue by about eps times the largest. Those that are no
 * more than that are taken for zeros, and the next one is judged. */
static void warn_of_round_off(const mode_set *modes)
{
    static const double ZERO = 20, SAFE = 1e4;
    const eigenpairs *found = &modes->found;
    const double noise = DBL_EPSILON * modes->highest;
    double least = found->top - modes->lift - modes->margin;
    for (int j = found->vectors.count - 1; j >= 0 && found->values[j] > ZERO * noise; j--)
        least = found->values[j];
    if (least > ZERO * noise && least < SAFE * noise)
        notice(
            "round-off may change each eigenvalue by %.1g, which is much beside %.3g\n  look for "
            "a very slender part or a very high contrast; a coarser mesh has less round-off",
            noise, least);
}

/* The entry of the largest modulus becomes positive. A symmetric mode has such entries of both
 * signs, and then the first along an oblique direction decides, whatever the numbering. */
static void fix_sign(const space *of, double *x)
{
    static const double TIE = 0.999;
    double peak = 0, first[2] = {INFINITY, INFINITY}; /* of the positive peaks, and the negative */
    for (count_t i = 0; i < of->size; i++)
        peak = MAX(peak, fabs(x[i]));
    peak = ranks_reduced(RANKS_MAX, peak);
    for (int c = 0; c < of->component_count; c++) {
        const space_component *part = &of->components[c];
        for (count_t i = 0; i < part->nodes->count; i++) {
            const double value = x[part->first + i];
            if (!(fabs(value) >= TIE * peak))
                continue;
            double at[3] = {0};
            numbering_positions(part->nodes, i, 1, at, 1, 3);
            first[value < 0] = fmin(first[value < 0], at[0] + M_LN2 * at[1] + M_1_PI * at[2]);
        }
    }
    ranks_reduce(RANKS_MIN, LENGTH(first), first);
    if (first[1] < first[0])
        vector_scale(of->size, -1, x);
}

strata_status modes_solve(pool *memory, mode_set *modes, const node *tree,
                          const solver_monitor *monitor, node **tree_that_ran)
{
    TRY(find_pairs(memory, modes, tree, monitor, tree_that_ran));
    const eigenpairs *found = &modes->found;
    const solver_report *outcome = &found->outcome;
    if (outcome->converged && found->vectors.count < modes->wanted)
        return refuse_count(modes, found->vectors.count);
    if (modes->mass->meshes->problem->form->has_inertia)
        ALLOCATE(memory, modes->frequencies, found->vectors.count);
    for (int j = 0; j < found->vectors.count; j++) {
        found->values[j] -= modes->lift + modes->margin;
        if (modes->frequencies)
            modes->frequencies[j] = sqrt(fmax(found->values[j], 0)) / (2 * M_PI);
        fix_sign(modes->mass->of, found->vectors.columns[j]);
    }
    warn_of_round_off(modes);
    if (outcome->converged)
        return STRATA_OK;
    return FAIL(STRATA_NOT_CONVERGED,
                "lobpcg did not converge: it reached max_iterations: the relative error of an "
                "eigenvalue may be %.3g after %d iteration%s, not %.3g",
                outcome->residuals[outcome->iterations], outcome->iterations,
                outcome->iterations == 1 ? "" : "s", option_number(tree, "tolerance"));
}
