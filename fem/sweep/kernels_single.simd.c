/* The sweep's kernels in single precision. */
typedef float real;

#ifdef __AVX2__
#define WIDTH 8
#else
#define WIDTH 4
#endif
#define KERNELS sweep_kernels_single

#include "fem/sweep/kernels_template.h"
