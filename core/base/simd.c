#include "core/base/simd.h"

#include "core/base/text.h"

#include <stdatomic.h>
#include <stdlib.h>

static atomic_int chosen = -1;

const char *simd_set_name(simd_set set)
{
    static const char *const names[] = {"portable", "avx2", "avx512"};
    return names[set];
}

static simd_set best_available(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512dq"))
        return SIMD_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return SIMD_AVX2;
#endif
    return SIMD_PORTABLE;
}

void simd_limit(simd_set most)
{
    chosen = MIN(most, best_available());
}

simd_set simd_active(void)
{
    if (chosen < 0) {
        const char *wish = getenv("STRATA_SIMD");
        simd_set most = SIMD_AVX512;
        for (simd_set set = SIMD_PORTABLE; wish && set < SIMD_AVX512; set++)
            if (text_is(wish, simd_set_name(set)))
                most = set;
        simd_limit(most);
    }
    return (simd_set)chosen;
}
