/* The sweep's kernels in double precision. */
typedef double real;

#if defined(__AVX512F__)
#define WIDTH 8
#elif defined(__AVX2__)
#define WIDTH 4
#else
#define WIDTH 2
#endif
#define KERNELS sweep_kernels_double

#include "fem/sweep/kernels_template.h"
