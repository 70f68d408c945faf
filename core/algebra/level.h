/* A level: a square linear operator, and everything that a solver may ask about it.
 *
 * This is where the discretization meets the solvers. A level leads to the next coarser one, so it
 * is also a hierarchy. Whatever costs memory is built when it is first asked for, and kept.
 *
 * Vectors hold fixed unknowns too. In a right-hand side, a residual or a correction those entries
 * are zero, and every operation here keeps them so.
 *
 * A level may be spread over the ranks: see core/ranks/sharing.h. Its operations are then
 * collective, so whatever decides between them must come from level_dot and its like, or from whole
 * sizes. */
#ifndef CORE_ALGEBRA_LEVEL_H
#define CORE_ALGEBRA_LEVEL_H

#include "core/algebra/null_space.h"
#include "core/algebra/precision.h"
#include "core/algebra/sparse.h"
#include "core/algebra/transfer.h"

enum { MAX_FIELDS = 8 };

/* A field's unknowns: component c of node i is unknown begin + c * nodes + i. */
typedef struct level_field {
    count_t begin, nodes;
    int components;
} level_field;

/* y = keep * y + advance * x + weight * scale .* (rhs - A x), in one pass, on vectors in the
 * level's precision. x and y are distinct. A NULL scale is 1, a NULL rhs is 0, and with keep = 0, y
 * is not read. */
typedef struct level_step {
    void *y;
    const void *x, *rhs, *scale;
    double keep, advance, weight;
    const void *lower, *upper; /* y is then clamped to those that are not NULL */
    const void *shift;         /* unless NULL, a diagonal that is added to A */
    const void *multiplier;    /* see saddle.h */
} level_step;

/* Entry i of a step in double precision, given that of A x. */
static inline void level_step_finish(const level_step *step, count_t i, double product)
{
    const double *x = step->x, *rhs = step->rhs, *scaling = step->scale, *shift = step->shift;
    const double *lower = step->lower, *upper = step->upper;
    double *y = step->y, residual = (rhs ? rhs[i] : 0) - product;
    if (shift)
        residual -= shift[i] * x[i];
    double value = step->keep == 0 ? 0 : step->keep * y[i];
    value += step->advance == 0 ? 0 : step->advance * x[i];
    value += step->weight * (scaling ? scaling[i] * residual : residual);
    value = lower ? MAX(lower[i], value) : value;
    y[i] = upper ? MIN(upper[i], value) : value;
}

/* What the cells and the coefficients tell of a level, before any iteration. Lengths are those in
 * which the diffusion is isotropic. */
typedef struct level_traits {
    /* A cell's distortion is the condition number of the map from a regular simplex: about 0.4
     * times its width over its thickness. These are the largest, and that but for a few cells. */
    double worst_distortion, distortion;
    double oblique_distortion; /* what clusters leave of the second, for lack of short edges */
    double bulk_ratio;         /* of a vector field, (lambda + 2 mu) / mu at most; else 1 */
    double varying_share; /* of the cells: those that are curved or vary, whose weights are many */
    int even_meshes; /* from here down, those in whose cells the diffusion has no high contrast */
    double contrast; /* in those: the largest ratio of a cell's arithmetic and harmonic mean */
    double stabilized_peclet; /* the largest cell Peclet number under streamline diffusion, or 0 */
} level_traits;

typedef struct level level;

/* What a kind of level implements. All but `step` may be NULL. */
typedef struct level_methods {
    void (*step)(level *self, const level_step *step);
    strata_status (*diagonal)(level *self, double *diagonal);
    strata_status (*absolute_row_sums)(level *self, double *sums);
    strata_status (*matrix)(level *self, const sparse **matrix);
    strata_status (*rows)(level *self, pool *memory, sparse_rows *rows); /* may leave them unset */
    strata_status (*coarser)(level *self, level **coarse, transfer **link);
    strata_status (*near_null_space)(level *self, int *count, const double **vectors);
    void (*traits)(level *self, level_traits *traits);
    strata_status (*clusters)(level *self, pool *memory, count_t most_nodes, sparse **blocks);
    strata_status (*keeping_degree)(level *self, level **twin);
    void (*mark_fixed)(const level *self, bool *is_fixed);
    void (*impose)(const level *self, double *x);

    /* Of nodes of the first field, with three numbers' room for each. False if that is no vector
     * field whose turns have low energy. */
    bool (*positions)(const level *self, count_t first, count_t count, double *x);

    /* See level_round in single.h. Its transfer to the coarser level can then be rounded too. */
    strata_status (*round)(level *self, pool *memory, double factors[2], level **single);
} level_methods;

struct level {
    const level_methods *methods;
    void *data;
    pool *memory; /* holds what is built on demand */

    count_t size;      /* on this rank */
    count_t free_size; /* on all ranks */
    sharing shared;
    int levels_below; /* how often level_coarser can be followed */
    int parts;        /* of the mesh that are not connected, or 0 if that is not known */
    int meshes;       /* from here down; a drop from P2 to P1 is a level but no new mesh */
    bool is_symmetric;
    bool is_saddle_point;  /* the last field is a constraint */
    bool is_matrix_free;   /* level_matrix would have to assemble */
    bool takes_multiplier; /* see saddle.h */
    int node_size;         /* unless 0, runs of so many unknowns tend to have the same neighbours */
    int field_count;
    level_field fields[MAX_FIELDS];
    null_space constants; /* the constants and rigid motions that A maps to zero */

    /* What a discretization offers besides; NULL where there is none. */
    const struct saddle_methods *saddle;     /* see saddle.h */
    const struct equation_methods *equation; /* see equation.h */
    struct rounding *rounded;                /* only in single precision: see single.h */
    level *discretized; /* of a Galerkin product: the level with its unknowns, for their geometry */
    bool is_nonlinear;  /* it has an equation and transfers, but no operator of its own */
    bool has_energy, has_bounds;
    bool is_solid;        /* nonlinear in a vector field that is no flow, as under large strains */
    bool is_hyperelastic; /* a solid that minimizes an energy, with `has_energy` or without */

    struct {
        const sparse *matrix;
        const double *inverse_diagonal;
        const bool *is_fixed;
        level *coarse, *keeping_degree;
        transfer *link;
    } kept; /* private to the functions below */
};

static inline precision level_precision(const level *self)
{
    return self->rounded ? SINGLE_PRECISION : DOUBLE_PRECISION;
}

/* Whether it has several fields, whose units nothing relates. Those of a flow's are known. */
static inline bool level_couples_fields(const level *self)
{
    return self->field_count > 1 + self->is_saddle_point;
}

/* y = A x, and r = rhs - A x, in the level's precision. All that follows is for doubles. */
void level_apply(level *self, const void *x, void *y);
void level_residual(level *self, const void *rhs, const void *x, void *r);

/* y = A x with random signs on x, so that nothing cancels and |y| is about |A| |x|. That needs
 * neither entries nor memory. x has its values again afterwards. */
void level_apply_scattered(level *self, double *x, double *y);

/* Takes from a residual the part that no solution can remove, where the null space tells it. */
void level_project_residual(const level *self, double *r);

/* The unknowns on all ranks, and whether any is fixed. */
count_t level_whole_size(const level *self);
bool level_has_fixed(const level *self);

/* spread_dot, spread_norm, spread_add_and_norm and parallel_sum for a level's vectors. */
double level_dot(const level *self, const double *x, const double *y);
double level_norm(const level *self, const double *x);
double level_add_and_norm(const level *self, double a, const double *x, double *y);
void level_sum(const level *self, parallel_summand *body, void *context, int count, double *sums);

/* The diagonal of A into the caller's vector; zero for fixed unknowns. */
strata_status level_diagonal(level *self, double *diagonal);

/* Its inverse, kept; zero where the diagonal is. */
strata_status level_inverse_diagonal(level *self, const double **inverse);

/* At least the sum of |a_ij| over each row, into the caller's vector; zero for fixed unknowns. With
 * M the diagonal matrix of these, no eigenvalue of inv(M) A is larger than 1 in modulus. */
strata_status level_absolute_row_sums(level *self, double *sums);

/* Exactly those sums, from the entries. */
strata_status level_matrix_row_sums(level *self, double *sums);

/* The entries. A fixed unknown has the row and the column of the identity. Bad input if the level
 * has no entries to give. A level that is spread gives this rank's share: A is the sum of the
 * shares, so only the rows on no interface, and the fixed ones, are whole. */
strata_status level_matrix(level *self, const sparse **matrix);

/* The rows of that matrix, one at a time. It is not assembled for this if the level can help it. */
strata_status level_rows(level *self, pool *memory, sparse_rows *rows);

/* Which unknowns are fixed. */
strata_status level_fixed(level *self, const bool **is_fixed);

/* Sets the fixed entries of x to their boundary values, and leaves the others. */
void level_impose(const level *self, double *x);

/* The next coarser level and the transfer to it. Needs levels_below > 0. */
strata_status level_coarser(level *self, level **coarse, transfer **link);

/* Vectors of low energy, one after the other, for aggregation. By default, a constant for each
 * component of each field. */
strata_status level_near_null_space(level *self, int *count, const double **vectors);

/* A level that is only a matrix has those of a regular mesh. */
level_traits level_find_traits(level *self);

/* The diagonal blocks of A on its clusters, the sets of strongly coupled nodes, as a matrix whose
 * other rows are empty; NULL if it has no clusters. A level that is spread gives this rank's share.
 * If A is not symmetric, the diagonal has gained half the sum of |a_ij - a_ji| over the j in other
 * clusters, so that convection does not overturn a relaxation. */
strata_status level_clusters(level *self, pool *memory, count_t most_nodes, sparse **blocks);

/* The same level, at the head of a hierarchy that keeps P2 down to the coarsest mesh and only then
 * drops to P1. It is the level itself if that makes no difference. */
strata_status level_keeping_degree(level *self, level **twin);

/* A level of one scalar field, with nothing fixed and no coarser level, for the caller to amend. */
strata_status level_create(pool *memory, const level_methods *methods, void *data, count_t size,
                           level **created);

/* A level of one scalar field on a borrowed matrix, with no coarser level. `is_fixed` is borrowed
 * and may be NULL. The caller may then change the fields and the constants. */
strata_status level_from_matrix(pool *memory, const sparse *matrix, const bool *is_fixed,
                                bool is_symmetric, level **created);

/* The same on this rank's share of a matrix. */
strata_status level_from_share(pool *memory, const sparse *matrix, const bool *is_fixed,
                               bool is_symmetric, const sharing *shared, level **created);

/* Sends the products of x with a share's rows on the interfaces, for sharing_receive to add up. */
void level_send_products(const sharing *shared, const sparse *matrix, const double *x);

/* A level with the operator of a borrowed one and no coarser level, to head another hierarchy. */
strata_status level_view(pool *memory, level *original, level **view);

/* Makes `coarse` the next coarser level of `fine`. Link a chain from its coarse end up. */
void level_link(level *fine, level *coarse, transfer *link);

#endif
