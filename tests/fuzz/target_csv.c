/* A CSV file, by its first two columns and by headings. A table that is accepted passes through its
 * rows, and stays within its enclosure. */
#include "apps/framework/case/csv_table.h"
#include "core/expression/lookup.h"
#include "tests/fuzz/targets.h"

static strata_status read_and_use(pool *memory, const char *path, const csv_column *wanted)
{
    lookup_row *rows;
    count_t count;
    lookup_table table;
    TRY(csv_read_rows(memory, path, wanted, &rows, &count));
    TRY(lookup_create(memory, "k", NOWHERE, count, rows, &table));
    const interval values = lookup_enclose(&table, OP_LOOKUP, ALL_REALS);
    assert_that(isfinite(values.low) && isfinite(values.high));
    for (count_t i = 0; i < table.count; i++)
        assert_that(lookup_apply(&table, OP_LOOKUP, table.x[i]) == table.y[i]);
    for (count_t i = 0; i < count; i++)
        assert_that(interval_holds(values, lookup_apply(&table, OP_LOOKUP, rows[i].x)));
    return STRATA_OK;
}

strata_status fuzz_csv(pool *memory, const fuzz_input *input)
{
    const strata_status named = read_and_use(memory, input->path, (csv_column[]){{"T"}, {"k"}});
    assert_that(named != STRATA_NOT_CONVERGED);
    return read_and_use(memory, input->path, NULL);
}
