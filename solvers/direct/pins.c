/* No null vector may vanish at all the pins. A constant is pinned at its stiffest unknown, which
 * leaves the best conditioned matrix. The motions are then eliminated with partial pivoting: each
 * loses what makes it zero at the earlier pins, and is pinned where the rest is largest. */
#include "solvers/direct/pins.h"

#include <math.h>

enum { NO_PIN = -1 };

static strata_status create_pins(pool *memory, count_t count, count_t **pins)
{
    ALLOCATE(memory, *pins, count);
    for (count_t k = 0; k < count; k++)
        (*pins)[k] = NO_PIN;
    return STRATA_OK;
}

static void drop_pins(count_t count, const count_t *pins, double *row_scale)
{
    for (count_t k = 0; k < count; k++)
        if (pins[k] != NO_PIN)
            row_scale[pins[k]] = 0;
}

/* A motion, less the constants that it has at their pins. */
static void eliminate_constants(const null_space *space, const count_t *pins, const double *motion,
                                double *rest)
{
    for (count_t i = 0; i < space->motions->size; i++) {
        const int constant = null_space_part(space, i);
        rest[i] =
            motion[i] - (constant < 0 || pins[constant] == NO_PIN ? 0 : motion[pins[constant]]);
    }
}

/* Subtracts the multiple of a pinned motion that makes another zero at its pins. */
static void eliminate_motion(const null_motions *motions, const double *pinned, const count_t *pins,
                             double *factors, double *other)
{
    for (int32_t part = 0; part < motions->parts; part++)
        factors[part] = pins[part] == NO_PIN ? 0 : other[pins[part]] / pinned[pins[part]];
    for (count_t i = 0; i < motions->size; i++)
        other[i] -= factors[null_motions_part(motions, i)] * pinned[i];
}

static strata_status pin_motions(const null_space *space, const count_t *constant_pins,
                                 double *row_scale)
{
    SCRATCH_POOL(scratch);
    const null_motions *motions = space->motions;
    double *rests[MAX_NULL_MOTIONS], *factors;
    ALLOCATE(scratch, factors, motions->parts);
    for (int k = 0; k < motions->count; k++) {
        ALLOCATE(scratch, rests[k], motions->size);
        eliminate_constants(space, constant_pins, motions->vectors[k], rests[k]);
    }
    for (int k = 0; k < motions->count; k++) {
        count_t *pins;
        TRY(create_pins(scratch, motions->parts, &pins));
        const double *rest = rests[k];
        for (count_t i = 0; i < motions->size; i++) {
            count_t *pin = &pins[null_motions_part(motions, i)];
            const double best = *pin == NO_PIN ? 0 : fabs(rest[*pin]) / row_scale[*pin];
            if (row_scale[i] > 0 && fabs(rest[i]) / row_scale[i] > best)
                *pin = i;
        }
        drop_pins(motions->parts, pins, row_scale);
        for (int later = k + 1; later < motions->count; later++)
            eliminate_motion(motions, rest, pins, factors, rests[later]);
    }
    return STRATA_OK;
}

strata_status pins_choose(const null_space *space, double *row_scale)
{
    SCRATCH_POOL(scratch);
    count_t *pins;
    TRY(create_pins(scratch, space->count, &pins));
    for (count_t i = space->begin; i < space->end; i++) {
        const int constant = null_space_part(space, i);
        if (constant >= 0 && row_scale[i] > 0 &&
            (pins[constant] == NO_PIN || row_scale[i] < row_scale[pins[constant]]))
            pins[constant] = i;
    }
    drop_pins(space->count, pins, row_scale);
    return space->motions ? pin_motions(space, pins, row_scale) : STRATA_OK;
}
