/* The inner loops of a sweep, for one instruction set and one precision. Vectors, cubes, partial
 * sums and weights all hold numbers of that precision; a cube or a weight has one for each lane. */
#ifndef FEM_SWEEP_KERNELS_H
#define FEM_SWEEP_KERNELS_H

#include "core/base/simd.h"
#include "fem/space/space.h"
#include "fem/sweep/stencil.h"

/* What becomes of a result r: y = keep * y + advance * x + weight * scale .* (rhs - r), with the
 * conventions of level_step. */
typedef struct sweep_finish {
    void *y;
    const void *x, *rhs, *scale;
    double keep, advance, weight;
} sweep_finish;

typedef struct shared_range {
    int dimension;
    entity_t begin, end;
    bool owner_only, covers_fixed;
} shared_range;

typedef struct sweep_kernels {
    size_t real_size;

    /* With `zeros`, cells read that in the place of the entities that they do not own. */
    void (*gather)(const space_component *component, const bundle *group, const void *vector,
                   const void *zeros, void *cube);
    void (*scatter)(const space_component *component, const bundle *group, const void *cube,
                    void *partials);
    void (*finish_inside)(const space_component *component, const bundle *group, const void *cube,
                          const sweep_finish *finish);
    void (*finish_shared)(const space_component *component, const shared_range *range,
                          const void *partials, void *sums, const sweep_finish *finish);

    /* Sets or adds to `out`. With `slots`, entry i of the stencil has the weight slots[i]. */
    void (*apply)(const stencil *map, const int32_t *slots, const void *weights, const void *in,
                  void *out, bool adds);
} sweep_kernels;

SIMD_DECLARE(sweep_kernels, sweep_kernels_double);

#endif
