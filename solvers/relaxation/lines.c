#include "solvers/relaxation/lines.h"

#include <math.h>

/* A coupling is strong if it is this share of the strongest in its row. */
static const double STRONG = 0.5;

typedef struct tracer {
    const sparse *matrix;
    const double *inverse_diagonal;
    lines *found;
    column_t first, end; /* the places of the line being traced */
} tracer;

static bool is_open(const tracer *self, count_t i)
{
    return self->inverse_diagonal[i] != 0 && self->found->place[i] < 0;
}

/* Whether the line would keep its band with unknown i at its end. */
static bool keeps_band(const tracer *self, count_t i)
{
    const sparse *matrix = self->matrix;
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
        const column_t position = self->found->place[matrix->column[k]];
        if (matrix->value[k] != 0 && position >= self->first && position < self->end - LINE_REACH)
            return false;
    }
    return true;
}

/* The open unknown that the line's end is most strongly coupled to, or -1. Only couplings against
 * the sign of the diagonal count, since only along those is a smooth error nearly constant. */
static column_t find_successor(const tracer *self)
{
    const sparse *matrix = self->matrix;
    const count_t i = self->found->unknown[self->end - 1];
    double strongest = 0, best = 0;
    column_t successor = -1;
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
        const double strength = -matrix->value[k] * self->inverse_diagonal[i];
        strongest = fmax(strongest, strength);
        if (strength > best && is_open(self, matrix->column[k]) &&
            keeps_band(self, matrix->column[k])) {
            best = strength;
            successor = matrix->column[k];
        }
    }
    return best >= STRONG * strongest ? successor : -1;
}

static void put(tracer *self, column_t position, column_t i)
{
    self->found->unknown[position] = i;
    self->found->place[i] = position;
}

static void extend(tracer *self)
{
    for (column_t next = find_successor(self); next >= 0; next = find_successor(self))
        put(self, self->end++, next);
}

/* Follows the couplings from the seed one way, turns the line round, and follows them the other. */
static void trace(tracer *self, column_t seed)
{
    lines *found = self->found;
    self->first = self->end;
    put(self, self->end++, seed);
    extend(self);
    for (column_t low = self->first, high = self->end - 1; low < high; low++, high--) {
        const column_t i = found->unknown[low];
        put(self, low, found->unknown[high]);
        put(self, high, i);
    }
    extend(self);
    found->start[++found->count] = self->end;
}

strata_status lines_find(pool *memory, const sparse *matrix, const double *inverse_diagonal,
                         lines *found)
{
    found->count = 0;
    ALLOCATE(memory, found->start, matrix->rows + 1);
    ALLOCATE(memory, found->unknown, matrix->rows);
    ALLOCATE(memory, found->place, matrix->rows);
    for (count_t i = 0; i < matrix->rows; i++)
        found->place[i] = -1;

    /* New lines start beside the earliest ones, so that they follow each other across the domain
     * whatever the numbering is. */
    tracer self = {matrix, inverse_diagonal, found};
    column_t visited = 0;
    for (column_t seed = 0; seed < matrix->rows; seed++) {
        if (is_open(&self, seed))
            trace(&self, seed);
        for (; visited < self.end; visited++) {
            const count_t i = found->unknown[visited];
            for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
                if (is_open(&self, matrix->column[k]))
                    trace(&self, matrix->column[k]);
        }
    }
    return STRATA_OK;
}
