/* The sweep's kernels for one precision. The including file defines the type `real`, the WIDTH of a
 * register in such numbers, the name of the table, KERNELS, and what pack.h asks for. */
#include "fem/sweep/kernels/apply.h"

const sweep_kernels SIMD_NAME(KERNELS) = {sizeof(real),  gather, deliver,
                                          finish_shared, apply,  clear};
