/* The parsers as a fuzzer sees them. A target gives any bytes to a parser, and uses what that
 * accepts. It returns the parser's status, and fails an assertion if the result is unsound. */
#ifndef TESTS_FUZZ_TARGETS_H
#define TESTS_FUZZ_TARGETS_H

#include "tests/support/check.h"

/* The bytes have a NUL after them. `path` is a file that has them, alone in its folder. */
typedef struct fuzz_input {
    const char *bytes, *path;
    count_t size;
} fuzz_input;

strata_status fuzz_msh(pool *memory, const fuzz_input *input);
strata_status fuzz_case(pool *memory, const fuzz_input *input);
strata_status fuzz_expression(pool *memory, const fuzz_input *input);
strata_status fuzz_matrix_market(pool *memory, const fuzz_input *input);
strata_status fuzz_csv(pool *memory, const fuzz_input *input);
strata_status fuzz_checkpoint(pool *memory, const fuzz_input *input);

/* Replaces the input's file, and returns its path. One serves all inputs, since a folder for each
 * would take longer than the parsers do. */
const char *fuzz_save(const void *bytes, size_t size);

/* Runs the target of that name, which is also its folder in seeds/. Asserts that a failure has a
 * message. */
strata_status fuzz_run(const char *target, const void *bytes, size_t size);

#endif
