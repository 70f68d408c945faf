/* One register of doubles, in the instruction set that a *.simd.c file is compiled for. */
#ifndef SOLVERS_DIRECT_LANES_H
#define SOLVERS_DIRECT_LANES_H

#if defined __AVX512F__
enum { LANES = 8 };
#elif defined __AVX2__
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif

/* It may stand at the address of any double. */
typedef double lanes
    __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

#endif
