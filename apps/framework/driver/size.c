#include "apps/framework/driver/size.h"

#include "core/base/parallel.h"
#include "core/base/system.h"
#include "core/base/text.h"
#include "fem/hierarchy/refinement.h"
#include "fem/integrate/supg.h"
#include "solvers/eigen/eigen.h"

#include <math.h>

/* An unknown's share of the lists and labels that a shallow lattice has for each node. */
enum { TRANSFER_BYTES = 28 };

/* The points of a lattice with that many steps along an edge, inside an entity of that dimension.
 */
static double inner_points(int dimension, double steps)
{
    double count = 1;
    for (int k = 1; k <= dimension; k++)
        count = count * fmax(steps - k, 0) / k;
    return count;
}

/* The share of the cells that have weights for each point. A vector coefficient is taken as a sign
 * of convection, which costs the symmetry. */
static double varying_share(const model *problem, bool *is_symmetric)
{
    const entity_t cells = problem->grid->count[problem->dimension];
    bool convects = false, varies = false;
    entity_t count = 0;
    for (entity_t cell = 0; cell < cells; cell++) {
        const label_t label = problem->cell_material[cell];
        if (cell == 0 || label != problem->cell_material[cell - 1])
            varies = model_has_varying_terms(problem, &problem->materials[label], &convects);
        count += varies || mesh_cell_is_curved(problem->grid, cell);
    }
    const bool is_nonlinear = model_is_nonlinear(problem);
    *is_symmetric = !convects && (!is_nonlinear || model_is_variational(problem));
    const bool has_divergence = supg_is_used(problem) && problem->fields[0].degree == 2;
    return is_nonlinear || has_divergence ? 1 : (double)count / cells;
}

/* What the estimate needs to know of a case. */
typedef struct case_shape {
    const model *problem;
    int degree, stored, depth;
    double cells;   /* of the finest stored mesh */
    double varying; /* their share */
    bool is_symmetric;
} case_shape;

/* By degree and dimension: the mean entries of a scalar's row. */
static const double ROW_ENTRIES[MAX_ELEMENT_DEGREE][3] = {{3, 7, 15}, {4, 11.5, 29}};

/* The vector of a flow has its components apart, unless its stress is symmetric. */
static double coupled_components(const model *problem)
{
    return problem->form->has_pressure ? 1 : problem->component_count;
}

/* On all levels. P1 under P2 borrows the tensors that are constant. */
static double element_weights(const case_shape *of)
{
    static const double points[MAX_ELEMENT_DEGREE][3] = {{1, 1, 1}, {3, 7, 14}};
    const model *problem = of->problem;
    const double d = problem->dimension, side = coupled_components(problem) * d;
    double numbers = of->is_symmetric ? side * (side + 1) / 2 : side * side + side + 1;
    if (problem->form->has_pressure)
        numbers = d * numbers + (of->is_symmetric ? 1 : 3) * d * d;
    const double varying = ldexp(points[of->degree - 1][problem->dimension - 1] + of->degree - 1,
                                 problem->dimension * of->depth);
    return numbers * (1 + of->depth + of->varying * varying);
}

static double stencil_weights(const case_shape *of)
{
    static const double of_a_cell[MAX_ELEMENT_DEGREE][3] = {{7, 31, 120}, {14, 110, 850}};
    const int dimension = of->problem->dimension, components = of->problem->component_count;
    const double points = inner_points(dimension, ldexp(of->degree, of->depth) + dimension + 1);
    const double entries = components * ROW_ENTRIES[of->degree - 1][dimension - 1];
    return components * components * of_a_cell[of->degree - 1][dimension - 1] * of->depth +
           of->varying / (1 - ldexp(1, -dimension)) * components * points * entries /
               (1 + of->is_symmetric);
}

/* A cell's share of the mesh, its layout and its operators. Time steps and modes have the rate
 * terms as an operator of their own, and bounds on P2 have one in the Bernstein basis. */
static double bytes_a_cell(const case_shape *of, bool is_transient, bool has_twin, bool *is_shallow)
{
    const int dimension = of->problem->dimension;
    const double size = ldexp(of->degree, of->depth), operators = 1 + is_transient + has_twin;
    const double stored_levels = of->stored > 0 ? 1 / (1 - ldexp(1, -dimension)) : 1;
    *is_shallow =
        size <= 2 || (size == 4 && (dimension < 3 || (of->degree == 2 && of->varying < 0.5)));
    if (*is_shallow) {
        const double weight = size == 1 && !is_transient ? 0 : sizeof(double) + sizeof(float);
        return stored_levels * (26 << dimension) + weight * operators * element_weights(of);
    }
    const double surface =
        inner_points(dimension, size + dimension + 1) - inner_points(dimension, size);
    return stored_levels * (50 << dimension) +
           sizeof(double) *
               (operators * stencil_weights(of) + of->problem->component_count * surface);
}

/* The matrix of P1 on the given mesh and, if Strata chooses, the algebraic levels below it. Those
 * of a solid have six unknowns a node. */
static double bytes_of_given_mesh(const model *problem, bool is_chosen)
{
    const double coupled = coupled_components(problem);
    const double entries = coupled * ROW_ENTRIES[0][problem->dimension - 1];
    const double matrix = (sizeof(double) + sizeof(column_t)) * entries * problem->component_count *
                          problem->grid->count[0];
    return matrix * (!is_chosen ? 1 : coupled > 1 || problem->dimension < 3 ? 4.5 : 2.5);
}

/* Strata's choice for strong convection has the matrix of each level, and its incomplete factors.
 */
static double factor_bytes(const model *problem, const node *solver_tree, double entries)
{
    static const double MATRICES = 4.5;
    const bool is_chosen = !node_find(solver_tree, "method") && !problem->form->has_pressure;
    return is_chosen && supg_is_used(problem)
               ? MATRICES * entries * (sizeof(double) + sizeof(column_t))
               : 0;
}

static case_size estimate(const model *problem, const node *solver_tree, bool is_transient,
                          int modes, int refine)
{
    const int dimension = problem->dimension;
    const mesh *grid = problem->grid;
    case_size size = {ldexp(grid->count[dimension], dimension * refine)};
    case_shape shape = {problem, 1, refinement_stored(problem, refine)};
    for (const model_field *field = problem->fields; field < problem->fields + problem->field_count;
         field++) {
        shape.degree = MAX(shape.degree, field->degree);
        for (int k = 0; k <= dimension; k++)
            size.unknowns += (double)field->components * mesh_joined(grid)->count[k] *
                             inner_points(k, ldexp(field->degree, refine));
    }
    shape.depth = refine - shape.stored;
    shape.cells = ldexp(grid->count[dimension], dimension * shape.stored);
    shape.varying = varying_share(problem, &shape.is_symmetric);

    /* The solution and the right-hand side, five more vectors in time, and the solver's. The
     * methods for bounds keep the bounds, the contact set and a nested iteration of coarser
     * solvers. On P2 their twin has five vectors more. */
    const bool has_bounds =
        model_has(problem, problem->form->lower) || model_has(problem, problem->form->upper);
    const bool has_twin = has_bounds && shape.degree == 2;
    const double entries = problem->component_count * ROW_ENTRIES[shape.degree - 1][dimension - 1];
    bool is_shallow;
    const double a_cell = bytes_a_cell(&shape, is_transient || modes > 0, has_twin, &is_shallow);
    int floating = 0; /* each conductor has its response, and for a while that of the defect */
    for (label_t label = 0; label < problem->condition_count; label++)
        floating += problem->conditions[label].floats_at != NULL;
    const bool is_coupled = problem->field_count > 1 + problem->form->has_pressure && refine > 0 &&
                            !node_find(solver_tree, "method");
    const double an_unknown =
        sizeof(double) * (2 + 2 * floating + (floating > 0) + 5 * (is_transient + has_twin) +
                          7 * has_bounds / (1 - ldexp(1, -dimension))) +
        (modes > 0 ? sizeof(double) * (eigen_count_vectors(modes, problem->component_count) +
                                       ldexp(modes, -dimension))
                   : 0) +
        (is_shallow ? TRANSFER_BYTES : 0) + factor_bytes(problem, solver_tree, entries) +
        (is_coupled ? solver_coupled_bytes_per_unknown()
         : problem->form->has_pressure
             ? solver_flow_bytes_per_unknown(solver_tree, entries, shape.is_symmetric, refine)
             : solver_bytes_per_unknown(solver_tree, entries, shape.is_symmetric, 1));
    size.bytes = ranks_count() * (12e6 + 4e6 * parallel_threads()) + size.unknowns * an_unknown +
                 shape.cells * a_cell +
                 bytes_of_given_mesh(problem, !node_find(solver_tree, "method"));
    return size;
}

case_size size_of_case(const model *problem, const node *solver_tree, int refine)
{
    return estimate(problem, solver_tree, false, 0, refine);
}

strata_status size_check(const model *problem, const node *root, case_size *size)
{
    const node *options = node_find(root, "mesh"), *tree = node_find(root, "solver");
    const int refine = (int)option_integer(options, "refine");
    /* The ranks have equal shares, so the fullest machine sets the limit for all. */
    const double available =
        ranks_count() *
        ranks_reduced(RANKS_MIN, (double)system_available_bytes() / ranks_on_machine());
    const bool is_transient = node_find(root, "time");
    const int modes = (int)option_integer(root, "modes");
    *size = estimate(problem, tree, is_transient, modes, refine);
    if (size->bytes <= available)
        return STRATA_OK;

    char text[3][SIZE_TEXT];
    message_set(
        node_find(options, "refine")->where,
        "mesh.refine: %d gives %s unknowns, which need about %s of memory, but %s is available",
        refine, size_count_text(text[0], size->unknowns), size_bytes_text(text[1], size->bytes),
        size_bytes_text(text[2], available));
    for (int fewer = refine - 1; fewer >= 0; fewer--) {
        const case_size smaller = estimate(problem, tree, is_transient, modes, fewer);
        if (smaller.bytes <= available) {
            message_append("\n  the largest refine that fits is %d: %s unknowns in about %s", fewer,
                           size_count_text(text[0], smaller.unknowns),
                           size_bytes_text(text[1], smaller.bytes));
            return STRATA_BAD_INPUT;
        }
    }
    message_append(
        "\n  not even refine: 0 fits; use a coarser mesh, or a machine with more memory");
    return STRATA_BAD_INPUT;
}

const char *size_bytes_text(char text[SIZE_TEXT], double bytes)
{
    static const char *const units[] = {"kB", "MB", "GB", "TB", "PB"};
    int unit = 0;
    for (bytes /= 1000; bytes >= 999.5 && unit < LENGTH(units) - 1; unit++)
        bytes /= 1000;
    text_format(text, SIZE_TEXT, "%.3g %s", bytes, units[unit]);
    return text;
}

const char *size_count_text(char text[SIZE_TEXT], double count)
{
    char digits[SIZE_TEXT];
    const int length = text_format(digits, sizeof digits, count < 1e15 ? "%.0f" : "%.3g", count);
    char *next = text;
    for (int i = 0; i < length; i++) {
        if (count < 1e15 && i > 0 && (length - i) % 3 == 0)
            *next++ = ',';
        *next++ = digits[i];
    }
    *next = '\0';
    return text;
}
