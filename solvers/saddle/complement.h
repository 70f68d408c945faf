/* The largest eigenvalue of a preconditioned Schur complement, which limits a step of Uzawa's. */
#ifndef SOLVERS_SADDLE_COMPLEMENT_H
#define SOLVERS_SADDLE_COMPLEMENT_H

#include "core/ranks/sharing.h"

/* A linear map of pressures. */
typedef strata_status pressure_map(void *context, const double *from, double *to);

typedef struct complement {
    count_t size;
    sharing shared;
    const double *scale; /* about the diagonal of inv(S) */
    void *context;
    pressure_map *precondition; /* inv(S) */
    pressure_map *apply;        /* B V B' + C, V being the velocity solver */
} complement;

/* An estimate that is a little low; 1 if the operator is zero. */
strata_status complement_radius(const complement *schur, double *radius);

#endif
