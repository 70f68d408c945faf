/* Arithmetic on all lanes that the operators of C do not give. For the *.simd.c files. */
#ifndef FEM_INTEGRATE_LANES_H
#define FEM_INTEGRATE_LANES_H

#include "fem/space/layout.h"

#include <math.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 10")

/* Runs a statement for each `lane`, as one vector operation. */
#define FOR_LANES(lane) _Pragma("omp simd") for (int lane = 0; lane < LANES; lane++) /* NOLINT */

/* Calls a function whose first argument is the dimension, with that a constant. */
#define WITH_DIMENSION(dimension, function, ...)                                                   \
    ((dimension) == 3   ? function(3, __VA_ARGS__)                                                 \
     : (dimension) == 2 ? function(2, __VA_ARGS__)                                                 \
                        : function(1, __VA_ARGS__))

/* Zeros the lanes whose bits are not set, whatever they hold. */
ALWAYS_INLINE void keep_lanes(unsigned kept, lanes *values)
{
    if (kept != ALL_LANES)
        for (int lane = 0; lane < LANES; lane++)
            if (!(kept >> lane & 1))
                (*values)[lane] = 0;
}

#endif
