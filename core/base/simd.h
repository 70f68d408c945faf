/* Run-time choice of the instruction set.
 *
 * The build compiles each *.simd.c file once for each set. Such a file defines SIMD_NAME(thing),
 * usually a table of kernels; its header declares SIMD_DECLARE(type, thing); and callers use
 * SIMD_PICK(thing), a pointer to the copy that suits this processor. */
#ifndef CORE_BASE_SIMD_H
#define CORE_BASE_SIMD_H

typedef enum simd_set { SIMD_PORTABLE, SIMD_AVX2, SIMD_AVX512 } simd_set;

/* The best set that the processor has, or a lesser one that the environment variable STRATA_SIMD
 * (portable, avx2) or simd_limit asks for. */
simd_set simd_active(void);
void simd_limit(simd_set most);
const char *simd_set_name(simd_set set);

#define SIMD_JOIN(name, target) name##_##target
#define SIMD_EXPAND(name, target) SIMD_JOIN(name, target)
#define SIMD_NAME(name) SIMD_EXPAND(name, SIMD_TARGET)
#define SIMD_DECLARE(type, name) extern const type name##_portable, name##_avx2, name##_avx512

#ifdef __x86_64__
#define SIMD_PICK(name)                                                                            \
    (simd_active() == SIMD_AVX512 ? &name##_avx512                                                 \
     : simd_active() == SIMD_AVX2 ? &name##_avx2                                                   \
                                  : &name##_portable)
#else
#define SIMD_PICK(name) (&name##_portable)
#endif

#endif
