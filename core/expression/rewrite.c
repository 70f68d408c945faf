/* Taking expressions apart: putting constants for variables, and sorting a sum by its terms. */
#include "core/expression/scope.h"

/* Terms that lie deeper in a sum, or come later, count as not affine. That costs time, and no
 * digit. */
enum { DEEPEST_TERM = 400, MOST_TERMS = 20000 };

typedef struct substitution {
    graph *all;
    expression_setting wanted;
    annotations done;
} substitution;

/* The result if it is plain on sight or was found before, else NULL. */
static const expression *known(const substitution *job, const expression *of)
{
    const expression_setting *wanted = &job->wanted;
    if (wanted->kind == IN_FIELDS ? !(of->uses & wanted->variables)
                                  : of->degrees[wanted->kind] == 0)
        return of;
    if (of->kind == OP_VARIABLE)
        return graph_constant(job->all, wanted->value);
    const annotation *found = annotations_find(&job->done, of, 0);
    return found ? found->derivative : NULL;
}

/* An input is read at the position itself, so it stays. */
static const expression *rebuild(graph *all, const expression *of,
                                 const expression *const *operands)
{
    if (of->kind == OP_INPUT)
        return of;
    if (of->table)
        return graph_lookup(all, of->kind, of->table, operands[0]);
    if (of->kind == OP_IF)
        return graph_if(all, operands[0], operands[1], operands[2]);
    return operands[1] ? graph_binary(all, of->kind, operands[0], operands[1])
                       : graph_unary(all, of->kind, operands[0]);
}

/* Depth first on a stack of our own, since a long sum is as deep as it is long. */
strata_status expression_substitute(expression_scope *scope, const expression *of,
                                    expression_setting wanted, const expression **made)
{
    SCRATCH_POOL(scratch);
    substitution job = {&scope->all, wanted};
    const expression **stack = NULL, *missing = known(&job, of) ? NULL : of;
    for (count_t depth = 0, capacity = 0; missing || depth > 0;) {
        if (missing) {
            RESERVE(scratch, stack, capacity, depth + 1);
            stack[depth++] = missing;
        }
        const expression *top = stack[depth - 1], *operands[MAX_OPERANDS] = {NULL};
        missing = NULL;
        for (int i = 0; !missing && i < MAX_OPERANDS && top->operands[i]; i++) {
            operands[i] = known(&job, top->operands[i]);
            missing = operands[i] ? NULL : top->operands[i];
        }
        if (missing)
            continue;
        const annotation built = {.derivative = rebuild(job.all, top, operands)};
        TRY(graph_status(job.all));
        TRY(annotations_add(scratch, &job.done, stack[--depth], 0, built));
    }
    *made = known(&job, of);
    return graph_status(job.all);
}

typedef struct sorting {
    graph *all;
    int visits;
} sorting;

/* parts[0] + parts[1] = of, where the first is affine in the fields. A factor that is free of them
 * goes into a sum. */
static void sort_terms(sorting *job, const expression *of, int depth, const expression *parts[2])
{
    const expression *a = of->operands[0], *b = of->operands[1];
    const bool is_affine = of->degrees[IN_FIELDS] <= 1;
    parts[is_affine] = graph_constant(job->all, 0);
    parts[!is_affine] = of;
    if (is_affine || depth == DEEPEST_TERM || job->visits++ >= MOST_TERMS)
        return;
    const bool is_sum = of->kind == OP_ADD || of->kind == OP_SUBTRACT;
    const bool scales_first =
        (of->kind == OP_MULTIPLY || of->kind == OP_DIVIDE) && b->degrees[IN_FIELDS] == 0;
    const bool scales_second = of->kind == OP_MULTIPLY && a->degrees[IN_FIELDS] == 0;
    if (!is_sum && !scales_first && !scales_second && of->kind != OP_NEGATE)
        return;
    const expression *left[2] = {a, a}, *right[2] = {b, b};
    if (!scales_second)
        sort_terms(job, a, depth + 1, left);
    if (is_sum || scales_second)
        sort_terms(job, b, depth + 1, right);
    for (int k = 0; k < 2; k++)
        parts[k] = b ? graph_binary(job->all, of->kind, left[k], right[k])
                     : graph_unary(job->all, OP_NEGATE, left[k]);
}

strata_status expression_split(expression_scope *scope, const expression *of,
                               const expression **affine, const expression **rest)
{
    const expression *parts[2];
    sort_terms(&(sorting){&scope->all}, of, 0, parts);
    *affine = parts[0];
    *rest = parts[1];
    return graph_status(&scope->all);
}
