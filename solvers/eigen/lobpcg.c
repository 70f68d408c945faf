/* The locally optimal block preconditioned conjugate gradient method:
 *
 *     W = B (A X - M X Theta);   X, Theta = the lowest Ritz pairs in the span of [X P W];
 *     P = the part of the new X that came from [P W].
 *
 * Knyazev, SIAM J. Sci. Comput. 23 (2001). A column that has converged stays in X, and gets no W or
 * P (soft locking). A level is applied about as fast as a vector is read, so the images under A and
 * M are made afresh: they need no updates, and cannot drift.
 *
 * The relative error of theta is estimated as |r|^2 / (theta gap), after Kato and Temple, with r in
 * the inverse of M's diagonal, and the gap to the top of the block. */
#include "solvers/eigen/lobpcg.h"

#include "core/algebra/vector.h"
#include "core/base/random.h"
#include "solvers/eigen/ritz.h"

#include <float.h>
#include <math.h>

/* Ritz values are trusted to have settled after so many iterations. A preconditioner is weak if so
 * many more gain less than WEAK_GAIN. */
enum { SETTLING = 6, PATIENCE = 40, MAX_STALLS = 5 };
static const double WEAK_GAIN = 1e-3;

/* The iterations in which a random guard can overtake a start that has missed a mode. */
enum { SEARCH = 3 };

static const double LEAST_GAP = 1e-3; /* relative to theta */
static const double MASSLESS = 1e-15; /* 1 / theta, relative to the largest */
static const double FLOOR_MULTIPLE = 10;

typedef struct column_state {
    double theta; /* infinite without mass */
    double error;
    bool is_active, is_at_floor;
    double best_theta, best_error; /* at its last gain */
    int stalls;                    /* the iterations since */
} column_state;

typedef struct lobpcg {
    const lobpcg_task *task;
    level *system;

    /* The basis is [X P W], with so many columns of each, and then unused ones. */
    double **basis;
    int x_count, p_count, w_count;
    double **images; /* two for each column of X or W: under A, and after those under M */

    column_state *columns; /* of X */
    gram_pair gram;
    double *norm_weights;
    double highest; /* about the largest theta */
    double *weights, *products, *work;
} lobpcg;

/* A share of the stiffness stands in where there is no mass. */
static strata_status weigh_norm(lobpcg *self)
{
    double *mass = self->norm_weights, *stiffness = self->images[0], *ones = self->images[1];
    TRY(level_diagonal(self->task->posed.mass, mass));
    TRY(level_diagonal(self->system, stiffness));
    vector_fill(self->system->size, 1, ones);
    self->highest = level_dot(self->system, stiffness, ones) / level_dot(self->system, mass, ones);
    for (count_t i = 0; i < self->system->size; i++)
        mass[i] = stiffness[i] > 0 ? 1 / (mass[i] + stiffness[i] / self->highest) : 0;
    return STRATA_OK;
}

static strata_status create(pool *memory, const lobpcg_task *task, lobpcg *self)
{
    level *system = task->posed.stiffness;
    const count_t width = task->width, side = 3 * width;
    block all;
    TRY(block_create(memory, system->size, LOBPCG_VECTORS * task->width, &all));
    *self = (lobpcg){task, system, all.columns, .images = all.columns + side,
                     .gram = {.stride = (int)side}};
    ALLOCATE(memory, self->columns, width);
    ALLOCATE(memory, self->gram.stiffness, side * side);
    ALLOCATE(memory, self->gram.mass, side * side);
    ALLOCATE(memory, self->norm_weights, system->size);
    ALLOCATE(memory, self->weights, side * 2 * width);
    ALLOCATE(memory, self->products, side * 2 * width);
    ALLOCATE(memory, self->work, block_work_size(system, side * 2 * width));
    return weigh_norm(self);
}

/* The last column is random in any case, to find a mode that the coarser level has missed. */
static strata_status start(lobpcg *self)
{
    const lobpcg_task *task = self->task;
    const level *system = self->system;
    const bool *is_fixed;
    TRY(level_fixed(self->system, &is_fixed));
    const uint64_t rank = sharing_is_spread(&system->shared) ? (uint64_t)ranks_index() : 0;
    self->w_count = task->width;
    for (int j = 0; j < task->width; j++) {
        double *x = self->basis[j];
        if (task->start && j < MIN(task->start->count, task->width - 1)) {
            transfer_prolong(task->link, task->start->columns[j], x);
        } else {
            const uint64_t seed = (rank * (uint64_t)task->width + (uint64_t)j) << 40;
            for (count_t i = 0; i < system->size; i++)
                x[i] = is_fixed[i] ? 0 : random_at(seed + (uint64_t)i) - 0.5;
            sharing_combine(&system->shared, INTERFACE_OWNERS, x);
        }
        task->posed.constrain(system, x);
    }
    return STRATA_OK;
}

/* How far from symmetric the products of some columns with their own images have come out. */
static double find_noise(const double *products, int stride, int count)
{
    double noise = 0;
    for (int j = 0; j < count; j++)
        for (int i = 0; i < j; i++)
            noise =
                fmax(noise, fabs(products[j * stride + i] - products[i * stride + j]) /
                                sqrt(products[i * stride + i]) / sqrt(products[j * stride + j]));
    return noise;
}

/* Makes the images of `count` columns from `first` on, and enters their products with the basis. */
static void take_images(lobpcg *self, int first, int count)
{
    const int size = self->x_count + self->p_count + self->w_count, stride = self->gram.stride;
    for (int j = 0; j < count; j++) {
        level_apply(self->system, self->basis[first + j], self->images[j]);
        level_apply(self->task->posed.mass, self->basis[first + j], self->images[count + j]);
    }
    block_multiply(self->system, (block){size, self->basis}, (block){2 * count, self->images},
                   self->work, self->products);
    for (int j = 0; j < 2 * count; j++) {
        double *gram = j < count ? self->gram.stiffness : self->gram.mass;
        const int column = first + j % count;
        for (int i = 0; i < size; i++)
            gram[column * stride + i] = gram[i * stride + column] = self->products[j * size + i];
    }
    self->gram.size = size;
    self->gram.noise =
        fmax(first > 0 ? self->gram.noise : 0, find_noise(self->products + first, size, count));
}

/* Turns one of the basis' Gram matrices into that of the next basis, where only P's part is used.
 */
static void carry_gram(lobpcg *self, int x_count, int p_count, double *gram)
{
    const int size = self->gram.size, stride = self->gram.stride;
    const double *p = self->weights + (count_t)x_count * size;
    double *image = self->products;
    vector_fill((count_t)p_count * size, 0, image);
    for (int j = 0; j < p_count; j++)
        for (int k = 0; k < size; k++)
            for (int i = 0; i < size; i++)
                image[j * size + i] += gram[k * stride + i] * p[j * size + k];
    for (int j = 0; j < p_count; j++)
        for (int i = 0; i < p_count; i++)
            gram[(x_count + j) * stride + x_count + i] =
                vector_dot(size, p + (count_t)i * size, image + (count_t)j * size);
}

/* A column whose products are all zero counts as dependent. */
static void forget_directions(lobpcg *self)
{
    const int stride = self->gram.stride;
    for (int j = self->x_count; j < self->x_count + self->p_count; j++)
        for (int i = 0; i < self->gram.size; i++)
            self->gram.stiffness[j * stride + i] = self->gram.stiffness[i * stride + j] = 0;
}

/* The new X and P are written over the images, which then change places with the old ones. */
static strata_status take_ritz_vectors(lobpcg *self)
{
    const int size = self->gram.size;
    int x_count, p_count = 0;
    strata_status status = ritz_find(&self->gram, self->task->width, self->weights, &x_count);
    if (status == STRATA_NOT_CONVERGED && self->p_count > 0) {
        forget_directions(self); /* round-off has built up in their products */
        status = ritz_find(&self->gram, self->task->width, self->weights, &x_count);
    }
    TRY(status);
    for (int j = 0; j < MIN(x_count, self->x_count); j++) {
        if (!self->columns[j].is_active)
            continue;
        double *p = self->weights + (count_t)(x_count + p_count++) * size;
        for (int i = 0; i < size; i++)
            p[i] = i < self->x_count ? 0 : self->weights[j * size + i];
    }
    block_combine(self->system, (block){size, self->basis}, self->weights,
                  (block){x_count + p_count, self->images});
    carry_gram(self, x_count, p_count, self->gram.stiffness);
    carry_gram(self, x_count, p_count, self->gram.mass);
    for (int j = 0; j < x_count + p_count; j++) {
        double *old = self->basis[j];
        self->basis[j] = self->images[j];
        self->images[j] = old;
    }
    self->x_count = x_count;
    self->p_count = p_count;
    self->w_count = 0;
    return STRATA_OK;
}

typedef struct residual_job {
    double theta;
    const double *weights, *mass_image;
    double *r; /* A x before */
} residual_job;

/* r = A x - theta M x, and the weighted squares of r and of M x. */
static void form_residual(void *context, count_t begin, count_t end, double *sums)
{
    const residual_job job = *(const residual_job *)context;
    double of_r = 0, of_image = 0;
#pragma omp simd reduction(+ : of_r, of_image)
    for (count_t i = begin; i < end; i++) {
        job.r[i] -= job.theta * job.mass_image[i];
        of_r += job.weights[i] * job.r[i] * job.r[i];
        of_image += job.weights[i] * job.mass_image[i] * job.mass_image[i];
    }
    sums[0] += of_r;
    sums[1] += of_image;
}

static double gram_diagonal(const lobpcg *self, const double *gram, int j)
{
    return gram[j * self->gram.stride + j];
}

/* Sets each theta to its Rayleigh quotient, and counts those that are finite. They come first. */
static int find_thetas(lobpcg *self)
{
    const double largest = gram_diagonal(self, self->gram.mass, 0);
    int finite = 0;
    for (int j = 0; j < self->x_count; j++) {
        const double mass = gram_diagonal(self, self->gram.mass, j);
        finite += finite == j && mass > MASSLESS * largest;
        self->columns[j].theta =
            j < finite ? gram_diagonal(self, self->gram.stiffness, j) / mass : INFINITY;
        self->columns[j].is_active = false;
    }
    return finite;
}

/* A Rayleigh-Ritz step cannot see an error whose energy is below eps times the highest theta, and
 * such an error leaves a residual of up to sqrt(eps) times that theta. */
static bool has_reached_floor(column_state *column, double residual, double highest)
{
    const bool has_gained = column->theta < column->best_theta - DBL_EPSILON * highest ||
                            column->error < column->best_error / 2;
    if (has_gained || column->best_theta == 0) {
        column->best_theta = column->theta;
        column->best_error = column->error;
        column->stalls = 0;
    }
    return column->stalls++ >= MAX_STALLS &&
           residual <= FLOOR_MULTIPLE * sqrt(DBL_EPSILON) * highest;
}

/* Leaves the residual of a column in the place of its image under A. */
static void judge_column(lobpcg *self, int j, double gap)
{
    column_state *column = &self->columns[j];
    const double theta = column->theta;
    double squares[2];
    level_sum(self->system, form_residual,
              &(residual_job){theta, self->norm_weights, self->images[self->x_count + j],
                              self->images[j]},
              2, squares);
    const double residual = sqrt(squares[0] / squares[1]);
    column->error = residual / theta * residual / fmax(gap, LEAST_GAP * theta);
    const bool is_within = column->error <= self->task->tolerance;
    column->is_at_floor = !is_within && has_reached_floor(column, residual, self->highest);
    column->is_active = !is_within && !column->is_at_floor;
}

/* Finds the values and the residuals of X, and returns the largest error of a wanted one. */
static double judge(lobpcg *self, eigenpairs *found)
{
    take_images(self, 0, self->x_count);
    const int finite = find_thetas(self), wanted = MIN(self->task->wanted, finite);
    found->vectors.count = finite;
    found->top = finite > 0 ? self->columns[finite - 1].theta : INFINITY;
    found->outcome.converged = true;
    found->outcome.at_round_off = false;
    double worst = 0;
    for (int j = 0; j < finite; j++) {
        const column_state *column = &self->columns[j];
        judge_column(self, j, fmin(found->top - column->theta, self->columns[wanted - 1].theta));
        if (j >= wanted && wanted == self->task->wanted)
            continue;
        worst = column->error <= worst ? worst : column->error;
        found->outcome.converged &= !column->is_active;
        found->outcome.at_round_off |= column->is_at_floor;
    }
    return worst;
}

static strata_status precondition(lobpcg *self)
{
    for (int j = 0; j < self->x_count; j++) {
        if (!self->columns[j].is_active)
            continue;
        double *w = self->basis[self->x_count + self->p_count + self->w_count++];
        TRY(solver_precondition(self->task->preconditioner, self->images[j], w));
        self->task->posed.constrain(self->system, w);
    }
    return STRATA_OK;
}

static strata_status iterate(lobpcg *self, double *errors, eigenpairs *found)
{
    const lobpcg_task *task = self->task;
    const int fewest = task->start ? SEARCH : 0;
    for (int k = 0;; k++) {
        take_images(self, self->x_count + self->p_count, self->w_count);
        TRY(take_ritz_vectors(self));
        errors[k] = judge(self, found);
        found->outcome.iterations = k;
        if (k > 0 && task->monitor && task->monitor->iterated)
            task->monitor->iterated(task->monitor->user, k, errors[k]);
        if ((found->outcome.converged && k >= fewest) || k == task->max_iterations ||
            (k >= SETTLING && found->top < task->least_top))
            return STRATA_OK;
        if (k > PATIENCE && k % PATIENCE == SETTLING &&
            errors[k] > WEAK_GAIN * errors[k - PATIENCE])
            TRY(solver_move_on(task->preconditioner));
        TRY(precondition(self));
    }
}

/* Round-off may have put equal values out of order, so each is inserted at its place. */
static strata_status keep_pairs(pool *memory, const lobpcg *self, int count, eigenpairs *found)
{
    TRY(block_create(memory, self->system->size, count, &found->vectors));
    ALLOCATE(memory, found->values, count);
    double **vectors = found->vectors.columns;
    for (int j = 0; j < count; j++) {
        double *x = vectors[j];
        vector_update(self->system->size, 1 / sqrt(gram_diagonal(self, self->gram.mass, j)),
                      self->basis[j], 0, x);
        int at = j;
        for (; at > 0 && found->values[at - 1] > self->columns[j].theta; at--) {
            found->values[at] = found->values[at - 1];
            vectors[at] = vectors[at - 1];
        }
        found->values[at] = self->columns[j].theta;
        vectors[at] = x;
    }
    return STRATA_OK;
}

strata_status lobpcg_run(pool *memory, const lobpcg_task *task, int kept, eigenpairs *found)
{
    SCRATCH_POOL(scratch);
    double *errors;
    ALLOCATE(memory, errors, task->max_iterations + 1);
    *found = (eigenpairs){.outcome = {.residuals = errors}};
    lobpcg self;
    TRY(create(scratch, task, &self));
    TRY(start(&self));
    TRY(iterate(&self, errors, found));
    return keep_pairs(memory, &self, MIN(kept, found->vectors.count), found);
}
