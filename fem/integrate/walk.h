/* A walk over the micro cells of a cell batch's cells, or of one side of them, a block of micro
 * cells at a time.
 *
 * For each block it sets a batch's points: point (micro cell * rule points + q) * LANES + lane. The
 * fields can then be evaluated there from cubes, and outputs integrated back into cubes. */
#ifndef FEM_INTEGRATE_WALK_H
#define FEM_INTEGRATE_WALK_H

#include "core/base/simd.h"
#include "fem/element/rule.h"
#include "fem/form/batch.h"
#include "fem/space/space.h"

/* A block has about this many rows, so that its arrays stay in the first-level cache. Only a micro
 * cell with more points makes a larger one. */
enum { BLOCK_ROWS = 32 };

/* The derivative of the map from Kuhn coordinates, in edges of a micro cell, at one point of each
 * cell.
 */
typedef struct frame {
    lanes inverse[3][3]; /* [Kuhn axis][space axis] */
    lanes measure;       /* of the micro cell, or of its side on the facet */
} frame;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): there is one a thread */
typedef struct walk {
    const space *of;
    const struct walk_kernels *kernels;
    strata_batch batch;
    bool revolves; /* the weights have the factor 2 pi r; at first, if the mesh is axisymmetric */

    /* The cell batch. */
    const cell_batch *group;
    const cell_batch *sized; /* the one whose sizes the batch has */
    bool is_curved;
    lanes origin[3],
        axes[3][3]; /* corner 0, and the step along each Kuhn axis of a straight cell */
    lanes *nodes;   /* curved: a cube for each coordinate, measured from the origin */

    /* The pass over it. */
    const rule *points;
    int facet, next_set;

    /* The block: so many micro cells of a set, from `first` on. */
    const micro_cell_rule *set;
    int first, micro_cells, rows; /* a row is one point in each lane */
    frame *frames;                /* for each row if curved, else one */
    lanes *weights;               /* for each row */
    lanes *values;                /* room for jets or a quantity at the block's points */
} walk;

typedef struct walk_kernels {
    void (*map_cells)(walk *self);
    void (*map_block)(walk *self);
    void (*interpolate)(walk *self, int component, bool with_gradient, const lanes *cube,
                        lanes *jets);
    void (*integrate)(const walk *self, int degree, const lanes *times_value,
                      const lanes *times_gradient, lanes *cube);
    void (*store)(const walk *self, const lanes *values, lanes *cube);
    bool (*has_spike)(const micro_cell_set *points, const lanes *cube);
    double (*sum)(const walk *self, const lanes *values, unsigned counted);
} walk_kernels;

SIMD_DECLARE(walk_kernels, walk_kernels_table);

/* One walk for each thread, for rules of at most that many points a micro cell. */
strata_status walks_create(pool *memory, const space *of, int max_points, double time,
                           walk **walks);

/* The most points in a block of such a walk. */
int walk_capacity(int max_points);

void walk_enter(walk *self, const cell_batch *group);

/* Starts a pass over the cells or, with a cursor, over its facets. A condition chooses facet terms.
 */
void walk_start(walk *self, const rule *points, const facet_cursor *side,
                const condition *on_facet);

/* Moves to the next block; false at the end. */
bool walk_next(walk *self);

/* Moves to the first micro cell alone. */
void walk_first_micro_cell(walk *self);

/* Sets the batch's state from the space's cubes: the values and gradients that `uses` names, and
 * `cell_size` if it names that. */
void walk_load_state(walk *self, const lanes *cubes, variable_set uses);

/* Sets the state, whole, and the rate: the state minus the `past` cubes, which may be NULL. */
void walk_load_state_and_rate(walk *self, const lanes *cubes, const lanes *past);

/* Adds the integrals of outputs, in the model's rows, against every test function. */
void walk_integrate(const walk *self, const double *outputs, part_set written, lanes *cubes);

/* On the lattice points of straight cells: sets those of the cubes to the outputs for the values,
 * times the weight that a whole micro cell would have there. */
void walk_store(const walk *self, const double *outputs, part_set written, lanes *cubes);

/* The integral of one value a point over the block, in the watched lanes, each cell once. */
double walk_sum(const walk *self, const double *values);

static inline const frame *walk_frame(const walk *self, int row)
{
    return &self->frames[self->is_curved ? row : 0];
}

/* The size of the fine cells in a stored one: the edge of the cube whose Kuhn simplices have their
 * measure, with the given cell taken as straight. */
double fine_cell_size(const space *of, entity_t cell);

#endif
