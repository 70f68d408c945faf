/* Locking of linear elements in a solid. A P1 displacement cannot bend without shearing its cells,
 * nor shear freely without changing their volumes. The false strains alternate from cell to cell,
 * so they show in the jumps [.] across the facets, which are sampled:
 *
 *     bending:  sum [stress] : [grad u]  over  sum stress : grad u
 *     volume:   sum [pressure]^2         over  sum |stress|^2
 *
 * The first is in proportion to the share of the energy that is false, which is how much too small
 * the displacement is. False pressures store little energy, so they need the second.
 *
 * The stress is what the form multiplies grad v by. A solid is a form that gives none for a
 * rotation. Where a load multiplies grad v too, as thermal strain does, the true stress is less by
 * that, and a strain that is far too small to undo it is only the solver's error. A uniform
 * expansion must not hide the bending either, so then the first sum is held against the elastic
 * energy or, if that is more, the energy of the strain less its mean. */
#include "apps/framework/diagnostics/checks.h"

#include "core/base/random.h"
#include "mesh/space.h"
#include "mesh/topology.h"

#include <string.h>

enum { ENOUGH_SAMPLES = 1024, MAX_SAMPLES = 8192, CELLS_A_SAMPLE = 64 };

/* By dimension. At the first, beams and blocks come out 6 to 9% too stiff. At the second, the
 * pressure's noise is as large as the stress. */
static const double max_energy_in_jumps[] = {[2] = 0.27, [3] = 0.14};
static const double max_pressure_in_jumps[] = {[2] = 0.8, [3] = 0.25};

#define INCOMPRESSIBLE_LAMBDA_OVER_MU 8.5 /* Poisson's ratio is 0.45 at 9 */
#define SMALL_STRAIN 1e-6

/* A motion is rigid if cells deform by less than this share of it, which is the solver's error. */
#define LEAST_DEFORMATION 1e-8

#define STRESS_TERMS                                                                               \
    ((term_weights){{[STRATA_LINEAR] = 1, [STRATA_QUASILINEAR] = 1, [STRATA_NONLINEAR] = 1}})

typedef struct tensor {
    double at[3][3];
} tensor;

typedef struct fine_cell {
    entity_t cell;
    double corners[MAX_CORNERS][MAX_CORNERS]; /* barycentric in that cell */
    double centre[3], measure;
    double motion; /* the squared displacement, over the cell's squared size */
    tensor gradient;
} fine_cell;

/* The points of a batch: the two cells at a facet, and three small motions that probe the form. */
enum { HERE, BEYOND, ROTATION, SHEAR, STRETCH, POINTS };

enum { BENDING, VOLUME, KINDS };

typedef struct survey {
    const state *solved;
    const model_field *field;
    strata_batch batch;
    double *outputs;
    entity_t *sides; /* of each facet: the exclusive or of its cells, counted from 1 */
    double jumps[KINDS], sizes[KINDS];
    double strain, motion; /* sums of squares */

    /* For a body with thermal strain: integrals of 1, of the energies, the stress and the gradient.
     */
    double measure, elastic_energy, noise;
    tensor stress_sum, gradient_sum;
    double largest[KINDS], largest_at[KINDS][3];
} survey;

static void find_fine_cell(const survey *job, entity_t cell, const double barycentric[MAX_CORNERS],
                           fine_cell *found)
{
    const space *of = job->solved->of;
    const int d = of->cells->dimension;
    lattice_index_t indices[MAX_NODES];
    double jets[MAX_NODES][JET], x[MAX_CORNERS][3], u[MAX_CORNERS][3];
    space_basis_at(of, 1, barycentric, indices, jets);
    cell_map map;
    mesh_cell_map(of->cells->grid, cell, &map);
    *found = (fine_cell){cell};
    for (int a = 0; a <= d; a++) {
        lattice_fractions(&of->micro_cells.points, indices[a], found->corners[a]);
        cell_map_position(&map, found->corners[a], x[a]);
        space_add_multiple(found->centre, 1.0 / (d + 1), x[a]);
        const space_component *first = &of->components[job->field->first];
        const count_t index = numbering_node(first->nodes, cell, indices[a]);
        for (int i = 0; i < d; i++)
            u[a][i] = job->solved->values[first[i].first + index];
    }
    double edges[3][3] = {[2] = {0, 0, 1}};
    for (int a = 0; a < d; a++)
        space_subtract(x[a + 1], x[0], edges[a]);
    const double determinant = space_determinant(edges[0], edges[1], edges[2]);
    found->measure = fabs(determinant);
    for (int i = 0; i < d; i++)
        found->motion += u[0][i] * u[0][i] / pow(found->measure, 2.0 / d);
    for (int a = 0; a < d; a++) {
        double dual[3];
        space_cross(edges[(a + 1) % 3], edges[(a + 2) % 3], dual);
        for (int i = 0; i < d; i++)
            space_add_multiple(found->gradient.at[i], (u[a + 1][i] - u[0][i]) / determinant, dual);
    }
    for (int a = 0; d == 2 && of->cells->grid->is_axisymmetric && a <= d; a++) /* the hoop strain */
        found->gradient.at[2][2] += u[a][0] / (d + 1) / found->centre[0];
}

/* The fine cell beyond the facet that faces a corner. False if this rank has none of that material.
 */
static bool find_neighbour(const survey *job, const fine_cell *here, int corner, fine_cell *beyond)
{
    const space *of = job->solved->of;
    const layout *cells = of->cells;
    const int d = cells->dimension;
    double middle[MAX_CORNERS] = {0}, point[MAX_CORNERS] = {0};
    int crossed = -1;
    for (int k = 0; k <= d; k++) {
        for (int a = 0; a <= d; a++)
            middle[k] += a == corner ? 0 : here->corners[a][k] / d;
        point[k] = middle[k] + 0.01 * (middle[k] - here->corners[corner][k]);
        crossed = point[k] < 0 ? k : crossed;
    }
    entity_t cell = here->cell;
    if (crossed >= 0) {
        const entity_t facet = mesh_facet_opposite(cells->grid, cell, crossed);
        cell = (job->sides[facet] ^ (cell + 1)) - 1;
        if (cell < 0)
            return false;
        const entity_t *from = mesh_vertices_of(cells->grid, d, here->cell);
        const entity_t *to = mesh_vertices_of(cells->grid, d, cell);
        const double inward = 0.01 / of->micro_cells.edges;
        for (int k = 0; k <= d; k++) {
            point[k] = inward;
            for (int a = 0; a <= d; a++)
                if (from[a] == to[k])
                    point[k] = (1 - inward) * middle[a];
        }
    }
    find_fine_cell(job, cell, point, beyond);
    return domain_material(of->region, cell) == domain_material(of->region, here->cell);
}

/* All with the coefficients at the centre of one cell. */
static strata_status find_stresses(survey *job, const fine_cell *here, const term_weights *terms,
                                   const tensor gradients[POINTS], tensor stresses[POINTS])
{
    strata_batch *batch = &job->batch;
    const model *problem = batch->problem;
    const int d = problem->dimension, first = job->field->first;
    batch->inside = domain_material(job->solved->of->region, here->cell);
    for (int q = 0; q < POINTS; q++)
        for (int i = 0; i < 3; i++) {
            batch->position[i * POINTS + q] = here->centre[i];
            for (int j = 0; i < d && j < d; j++)
                batch->state[problem->row_of[first + i][1 + j] * POINTS + q] =
                    gradients[q].at[i][j];
        }
    const int radial = problem->row_of[first][0] * POINTS;
    for (int q = 0; problem->grid->is_axisymmetric && q < POINTS; q++)
        batch->state[radial + q] = gradients[q].at[2][2] * here->centre[0];
    batch_begin(batch);
    part_set written;
    TRY(batch_run_terms(batch, terms, ALL_TERMS, NULL, job->outputs, &written));
    memset(stresses, 0, POINTS * sizeof *stresses);
    for (int q = 0; written & part_of(problem->field_of[first], STRATA_GRADIENT) && q < POINTS; q++)
        for (int i = 0; i < d; i++)
            for (int j = 0; j < d; j++)
                stresses[q].at[i][j] = job->outputs[problem->row_of[first + i][1 + j] * POINTS + q];
    if (problem->grid->is_axisymmetric && written & part_of(problem->field_of[first], STRATA_VALUE))
        for (int q = 0; q < POINTS; q++)
            stresses[q].at[2][2] = job->outputs[radial + q] * here->centre[0];
    return STRATA_OK;
}

static double contract(const tensor *a, const tensor *b)
{
    return space_dot(a->at[0], b->at[0]) + space_dot(a->at[1], b->at[1]) +
           space_dot(a->at[2], b->at[2]);
}

static tensor difference(const tensor *a, const tensor *b)
{
    tensor made;
    for (int i = 0; i < 3; i++)
        space_subtract(a->at[i], b->at[i], made.at[i]);
    return made;
}

static double squared_strain(const tensor *gradient)
{
    double sum = 0;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            sum += pow((gradient->at[i][j] + gradient->at[j][i]) / 2, 2);
    return sum;
}

static void add_sample(survey *job, int kind, const fine_cell *here, double jump, double size)
{
    job->jumps[kind] += here->measure * jump;
    job->sizes[kind] += here->measure * size;
    if (jump > job->largest[kind]) {
        job->largest[kind] = jump;
        memcpy(job->largest_at[kind], here->centre, sizeof here->centre);
    }
}

/* The load is taken for a pressure, which gives the strain load / `stiffness` along each axis. */
static void add_energies(survey *job, const fine_cell *here, const tensor *stress,
                         const tensor *load, double stiffness)
{
    const tensor true_stress = difference(stress, load);
    job->measure += here->measure;
    job->elastic_energy += here->measure * (contract(&true_stress, &here->gradient) -
                                            contract(&true_stress, load) / stiffness);
    for (int i = 0; i < 3; i++) {
        space_add_multiple(job->stress_sum.at[i], here->measure, stress->at[i]);
        space_add_multiple(job->gradient_sum.at[i], here->measure, here->gradient.at[i]);
    }
}

/* What the jumps in bending are held against. Without thermal strain it is the whole energy. */
static double bending_energy(const survey *job)
{
    if (job->measure == 0)
        return 0;
    const double whole = job->sizes[BENDING] - job->noise;
    const double uneven = whole - contract(&job->stress_sum, &job->gradient_sum) / job->measure;
    return fmin(whole, fmax(uneven, job->elastic_energy)) + job->noise;
}

static void sample_facet(survey *job, entity_t cell, uint64_t seed)
{
    const int d = job->solved->of->cells->dimension;
    double barycentric[MAX_CORNERS] = {0}, sum = 0;
    for (int k = 0; k <= d; k++)
        sum += barycentric[k] = -log1p(-random_at(8 * seed + k)); /* uniform in the cell */
    for (int k = 0; k <= d; k++)
        barycentric[k] /= sum;
    fine_cell here, beyond;
    find_fine_cell(job, cell, barycentric, &here);
    if (!find_neighbour(job, &here, (int)(random_at(8 * seed + 4) * (d + 1)), &beyond))
        return;
    const tensor gradients[POINTS] = {[HERE] = here.gradient,
                                      [BEYOND] = beyond.gradient,
                                      [ROTATION] = {{{0, SMALL_STRAIN}, {-SMALL_STRAIN}}},
                                      [SHEAR] = {{{0, SMALL_STRAIN}, {SMALL_STRAIN}}},
                                      [STRETCH] = {{{SMALL_STRAIN}}}};
    tensor stress[POINTS], load[POINTS];
    /* A term that refuses these states, which are not the solution's, has nothing to tell. */
    if (find_stresses(job, &here, &STRESS_TERMS, gradients, stress) != STRATA_OK ||
        find_stresses(job, &here, &LOAD_TERMS, gradients, load) != STRATA_OK)
        return;
    const double mu = stress[SHEAR].at[0][1] / 2, lambda = stress[STRETCH].at[1][1];
    if (!(fabs(stress[ROTATION].at[0][1]) < 1e-3 * mu))
        return;
    job->strain += here.measure * squared_strain(&here.gradient);
    job->motion += here.measure * here.motion;
    const tensor stress_jump = difference(&stress[HERE], &stress[BEYOND]);
    const tensor strain_jump = difference(&gradients[HERE], &gradients[BEYOND]);
    /* The round-off of a rigid motion is no strain. */
    const double modulus = mu / SMALL_STRAIN;
    if (job->batch.problem->grid->is_axisymmetric) /* a radial source is no hoop stress */
        load[HERE].at[2][2] = load[HERE].at[0][0];
    const double noise = 1e-12 * (contract(&gradients[HERE], &gradients[HERE]) * modulus +
                                  contract(&load[HERE], &load[HERE]) / modulus);
    const tensor true_stress = difference(&stress[HERE], &load[HERE]);
    const int axes = d + job->batch.problem->grid->is_axisymmetric;
    add_energies(job, &here, &stress[HERE], &load[HERE], (2 * mu + axes * lambda) / SMALL_STRAIN);
    job->noise += here.measure * noise;
    add_sample(job, BENDING, &here, contract(&stress_jump, &strain_jump),
               contract(&stress[HERE], &gradients[HERE]) + noise);
    const double pressure =
        (stress_jump.at[0][0] + stress_jump.at[1][1] + stress_jump.at[2][2]) / axes;
    add_sample(job, VOLUME, &here,
               lambda > INCOMPRESSIBLE_LAMBDA_OVER_MU * mu ? pressure * pressure / modulus : 0,
               contract(&true_stress, &true_stress) / modulus + noise);
}

static strata_status warn_of_field(const state *solved, const model_field *field)
{
    SCRATCH_POOL(scratch);
    const space *of = solved->of;
    const model *problem = of->region->problem;
    survey job = {solved, field};
    TRY(batch_create(scratch, problem, POINTS, &job.batch));
    ALLOCATE(scratch, job.outputs, problem->row_count * POINTS);
    job.batch.size = POINTS;
    job.batch.time = solved->time;
    const count_t cells = of->cells->grid->count[problem->dimension];
    ALLOCATE(scratch, job.sides, of->cells->grid->count[problem->dimension - 1]);
    for (entity_t cell = 0; cell < cells; cell++)
        for (int corner = 0; corner <= problem->dimension; corner++)
            job.sides[mesh_facet_opposite(of->cells->grid, cell, corner)] ^= cell + 1;
    const count_t fine_cells = space_fine_cells(of);
    const count_t samples =
        MIN(MIN(MAX_SAMPLES, 16 * fine_cells), MAX(ENOUGH_SAMPLES, fine_cells / CELLS_A_SAMPLE));
    for (count_t s = 0; s < samples; s++) {
        const double share_of_cells = ((double)s + random_at(8 * s + 5)) / (double)samples;
        sample_facet(&job, (entity_t)MIN((count_t)(share_of_cells * (double)cells), cells - 1), s);
    }

    const double weight = (double)fine_cells / (double)samples;
    const double strain = sharing_reduced(&of->shared, RANKS_SUM, weight * job.strain);
    const double motion = sharing_reduced(&of->shared, RANKS_SUM, weight * job.motion);
    if (strain <= LEAST_DEFORMATION * LEAST_DEFORMATION * motion)
        return STRATA_OK;
    job.sizes[BENDING] = bending_energy(&job);
    double ratio[KINDS];
    for (int kind = 0; kind < KINDS; kind++)
        ratio[kind] = sharing_reduced(&of->shared, RANKS_SUM, weight * job.jumps[kind]) /
                      sharing_reduced(&of->shared, RANKS_SUM, weight * job.sizes[kind]);
    const int kind = ratio[VOLUME] > max_pressure_in_jumps[problem->dimension] ? VOLUME : BENDING;
    if (kind == BENDING && !(ratio[BENDING] > max_energy_in_jumps[problem->dimension]))
        return STRATA_OK;
    const double largest = ranks_reduced(RANKS_MAX, job.largest[kind]);
    TRY(ranks_broadcast(ranks_first_with(job.largest[kind] == largest), job.largest_at[kind],
                        sizeof job.largest_at[kind]));
    char at[POSITION_TEXT];
    notice("linear elements lock %s, most near %s, so the %s is too small and the stresses are "
           "wrong\n  use degree: 2%s",
           kind == VOLUME ? "in this nearly incompressible material"
                          : "on this mesh: its cells are too coarse to bend",
           position_text(at, problem->dimension, job.largest_at[kind], 1), field->name,
           kind == VOLUME ? "" : ", or refine the mesh");
    return STRATA_OK;
}

strata_status warn_of_locking(const state *solved)
{
    const model *problem = solved->of->region->problem;
    for (int f = 0; problem->dimension > 1 && f < problem->field_count; f++)
        if (problem->fields[f].is_vector && problem->fields[f].degree == 1)
            TRY(warn_of_field(solved, &problem->fields[f]));
    return STRATA_OK;
}
