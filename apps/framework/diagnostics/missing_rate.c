/* The trapezoidal rule holds only the mean of an equation over a step. If that has no time
 * derivative, what the start lacks of it comes back for ever, with alternating signs. A pressure
 * has a rule of its own. */
#include "apps/framework/diagnostics/checks.h"

#include "fem/form/batch.h"

/* The parts of the test functions that the rate terms have here. A failure is left to the run. */
static part_set probe_rates(strata_batch *probe)
{
    static const term_weights rates = {{[STRATA_RATE] = 1}};
    double outputs[MAX_COMPONENTS * JET];
    part_set written = ~0U;
    batch_begin(probe);
    batch_run_terms(probe, &rates, ALL_TERMS, NULL, outputs, &written);
    return written;
}

strata_status warn_of_missing_rate(const diagnosed_case *posed)
{
    const model *problem = posed->problem;
    if (!posed->time->is_transient || posed->time->scheme != CRANK_NICOLSON)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    strata_batch probe;
    TRY(batch_create(scratch, problem, 1, &probe));
    probe.size = 1;
    part_set tested = 0;
    for (label_t label = 0; label < problem->material_count; label++) {
        probe.inside = &problem->materials[label];
        tested |= probe_rates(&probe);
    }
    for (int f = 0; f < form_primal_fields(problem->form); f++)
        if (!(tested & (part_of(f, STRATA_VALUE) | part_of(f, STRATA_GRADIENT))))
            notice("the equation of %s has no time derivative, so crank-nicolson makes it swing "
                   "from step "
                   "to step unless the start meets it\n  take bdf2, which has the same order",
                   problem->fields[f].name);
    return STRATA_OK;
}
