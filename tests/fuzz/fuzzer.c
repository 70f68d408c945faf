/* The entry for libFuzzer. The variable STRATA_FUZZ names the target. */
#include "tests/fuzz/targets.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const char *target = getenv("STRATA_FUZZ");
    fuzz_run(target ? target : "", bytes, size);
    return 0;
}
