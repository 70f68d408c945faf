/* How far an expression reads a table. With s = 1 or -1,
 *
 *     reach(table(a))    = max(s a, reach(a))
 *     reach(if(c, a, b)) = max(reach(c), if(c, reach(a), reach(b)))
 *
 * and any other operation has the greatest reach of its operands. */
#include "core/expression/reach.h"

#include "core/expression/scope.h"

typedef struct reach_search {
    graph *all;
    const lookup_table *table;
    const expression *sign, *none;
    annotations found;
} reach_search;

/* NULL if it has not been found yet. */
static const expression *known_reach(const reach_search *job, const expression *of)
{
    if (!of || !of->looks_up_fields)
        return job->none;
    const annotation *found = annotations_find(&job->found, of, 0);
    return found ? found->reach : NULL;
}

static const expression *farther(const reach_search *job, const expression *a, const expression *b)
{
    if (a == job->none || a == b)
        return b;
    return b == job->none ? a : graph_binary(job->all, OP_MAX, a, b);
}

/* Gives the reach of f, or NULL with the operand whose reach has to be found first. */
static const expression *apply_rule(const reach_search *job, const expression *f,
                                    const expression **first)
{
    const expression *reach[MAX_OPERANDS], *a = f->operands[0];
    for (int i = 0; i < MAX_OPERANDS; i++) {
        reach[i] = known_reach(job, f->operands[i]);
        *first = f->operands[i];
        if (!reach[i])
            return NULL;
    }
    if (f->kind == OP_IF)
        reach[1] = graph_if(job->all, a, reach[1], reach[2]);
    else if (f->table == job->table && a->uses & USES_FIELDS)
        reach[1] = graph_binary(job->all, OP_MULTIPLY, job->sign, a);
    return farther(job, reach[0], reach[1]);
}

/* Depth first on a stack of our own, since a long sum is as deep as it is long. */
static strata_status search_from(pool *memory, reach_search *job, const expression *root)
{
    const expression **stack = NULL, *first = known_reach(job, root) ? NULL : root;
    for (count_t depth = 0, capacity = 0; first || depth > 0;) {
        if (first) {
            RESERVE(memory, stack, capacity, depth + 1);
            stack[depth++] = first;
        }
        const expression *found = apply_rule(job, stack[depth - 1], &first);
        TRY(graph_status(job->all));
        if (found) {
            TRY(annotations_add(memory, &job->found, stack[--depth], 0,
                                (annotation){.reach = found}));
            first = NULL;
        }
    }
    return STRATA_OK;
}

strata_status expression_extend_reach(expression_scope *scope, const expression *of,
                                      const lookup_table *table, double sign,
                                      const expression **reach)
{
    SCRATCH_POOL(scratch);
    graph *all = &scope->all;
    reach_search job = {all, table, graph_constant(all, sign), graph_constant(all, NO_REACH)};
    TRY(search_from(scratch, &job, of));
    *reach = farther(&job, *reach, known_reach(&job, of));
    return graph_status(all);
}
