/* A bilinear form applied micro cell by micro cell, from its tensor G along the Kuhn axes:
 *
 *   y_e += sum over the points q of  B_q' G_q B_q x_e
 *
 * B_q takes a micro cell's nodal values to the jet at q, and is the same for all micro cells of one
 * shape. So a cell needs a few numbers, where its stencils have hundreds.
 *
 * In a straight cell with constant coefficients there is one G. Orthonormal polynomials then take
 * the place of the points, and a polynomial needs no more of those than its degree has: the
 * gradient of P2 in 3D has 4, where a rule that is exact for all terms has 14 points. */
#ifndef FEM_CELL_LOOP_ELEMENT_H
#define FEM_CELL_LOOP_ELEMENT_H

#include "core/algebra/precision.h"
#include "fem/element/rule.h"
#include "fem/space/space.h"

enum { MAX_ELEMENT_POINTS = 14, NO_DEGREE = -1 };

/* Micro cells of one shape, in the cell or along one of its facets. */
typedef struct element_set {
    const micro_cell_rule *points;
    int first_point;                    /* among those of the cell, or of that facet */
    int needed[MAX_ELEMENT_DEGREE + 1]; /* the points that a polynomial of each degree needs */
    const void *jets[MAX_ELEMENT_DEGREE + 1][2]; /* by the basis's degree and by precision */
} element_set;

/* A micro cell that has a lattice point among its nodes. */
typedef struct element_touch {
    const element_set *set;
    int cell, node;
} element_touch;

/* The sets of the cell, or of one facet. */
typedef struct element_rule {
    bool is_constant;
    int set_count, point_count; /* there is a G for each point, so one if it is constant */
    element_set *sets;
} element_rule;

/* The sets of a rule on the cell (WHOLE_CELL) or on a facet. */
strata_status element_rule_create(pool *memory, const space *of, const rule *points, int facet,
                                  bool is_constant, element_rule *created);

/* The part of G between the value or the gradient of a test and a trial component. */
typedef struct element_term {
    int test, trial;
    strata_part test_part, trial_part;
    int degree;        /* the lower of the two parts' degrees as polynomials */
    int place[3][3];   /* of each entry among the numbers of G. A value has only index 0 */
    unsigned is_first; /* bit 3 r + s: no earlier entry has that place */
} element_term;

/* Where G has entries. */
typedef struct element_tensor {
    int numbers;
    int term_count;
    element_term *terms; /* by test component, and then by its part */

    /* Of each component's value and gradient: the highest degree of their terms, or NO_DEGREE. */
    int test_degree[MAX_COMPONENTS][2], trial_degree[MAX_COMPONENTS][2];
    int first_term[2 * MAX_COMPONENTS + 1]; /* of each test component's parts */
    bool is_diffusion; /* each term is of the gradient of one component alone */
} element_tensor;

/* Sets the last four members from the terms. */
void element_tensor_index(element_tensor *tensor);

/* One part of a batch's operator: it adds to the cubes `out`. */
typedef struct element_pass {
    const space *from, *to;
    const element_rule *points;
    const element_tensor *tensor;
    const void *numbers; /* [point][number][lane] */
    const void *in;
    void *out;
} element_pass;

/* For each lattice index: touches[first[index]] up to those of the next. */
typedef struct element_touches {
    int32_t *first;
    element_touch *touches;
} element_touches;

strata_status element_touches_create(pool *memory, const space *of, const element_rule *points,
                                     int degree, element_touches *created);

/* The plain twin of the kernels, for assembly: one term's share of a node's row in a micro cell's
 * matrix, in one lane. It gives the entries of `count` trial nodes. */
void element_row(const element_pass *pass, const element_term *term, element_touch at, int lane,
                 int count, const int *nodes, double *values);

#endif
