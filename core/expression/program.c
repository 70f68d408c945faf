/* Puts the graph in order, and gives each value a register for as long as it is needed. */
#include "core/expression/program.h"

#include "core/expression/graph.h"

/* Blocks shrink until the registers fit the first-level cache, but not so far that choosing the
 * next instruction would dominate; only huge programs go on shrinking, to bound their work space.
 */
enum { LONGEST_BLOCK = 256, SHORT_BLOCK = 64, CACHE_DOUBLES = 4096, MAX_WORK_DOUBLES = 1 << 18 };

/* A vertex to compute or, with no vertex, an output to store. */
typedef struct step {
    const expression *vertex;
    int port, operand_count, operands[MAX_OPERANDS]; /* operands are earlier steps */
    int last_use;
    location home;
} step;

typedef struct schedule {
    pool *memory;
    annotations positions;
    step *steps;
    count_t count, capacity;
} schedule;

static strata_status add_step(schedule *plan, step added)
{
    RESERVE(plan->memory, plan->steps, plan->capacity, plan->count + 1);
    for (int i = 0; i < added.operand_count; i++)
        plan->steps[added.operands[i]].last_use = (int)plan->count;
    plan->steps[plan->count++] = added;
    return STRATA_OK;
}

/* Fills in the operands of a step, or returns the first one that is not yet scheduled. */
static const expression *find_operands(const schedule *plan, const expression *const *operands,
                                       int most, step *next)
{
    for (int i = 0; i < most && operands[i]; i++) {
        const annotation *found = annotations_find(&plan->positions, operands[i], 0);
        if (!found)
            return operands[i];
        next->operands[next->operand_count++] = found->position;
    }
    return NULL;
}

/* Depth first on a stack of our own, since a long sum is as deep as it is long. */
static strata_status schedule_output(schedule *plan, const expression *root, int output)
{
    const expression **stack = NULL;
    for (count_t depth = 0, capacity = 0;;) {
        step next = {.vertex = depth > 0 ? stack[depth - 1] : NULL, .port = output};
        const expression *missing =
            next.vertex ? find_operands(plan, next.vertex->operands, MAX_OPERANDS, &next)
                        : find_operands(plan, &root, 1, &next);
        if (missing) {
            RESERVE(plan->memory, stack, capacity, depth + 1);
            stack[depth++] = missing;
            continue;
        }
        TRY(add_step(plan, next));
        if (!next.vertex)
            return STRATA_OK;
        TRY(annotations_add(plan->memory, &plan->positions, stack[--depth], 0,
                            (annotation){.position = (int)plan->count - 1}));
    }
}

/* Numbers the homes. A result may take the register of an operand that it is the last to use. */
static strata_status assign_homes(schedule *plan, int *registers, int *constants)
{
    int *vacant, vacant_count = 0;
    ALLOCATE(plan->memory, vacant, plan->count);
    for (int s = 0; s < plan->count; s++) {
        step *current = &plan->steps[s];
        for (int i = 0; i < current->operand_count; i++) {
            step *operand = &plan->steps[current->operands[i]];
            if (operand->last_use == s && !operand->home.is_constant) {
                vacant[vacant_count++] = operand->home.offset;
                operand->last_use = -1;
            }
        }
        if (current->vertex && current->vertex->kind == OP_CONSTANT)
            current->home = (location){(*constants)++, true};
        else if (current->vertex)
            current->home.offset = vacant_count > 0 ? vacant[--vacant_count] : (*registers)++;
    }
    return STRATA_OK;
}

static int block_for(count_t registers)
{
    int block = LONGEST_BLOCK;
    while (block > WIDEST_VECTOR &&
           registers * block > (block > SHORT_BLOCK ? CACHE_DOUBLES : MAX_WORK_DOUBLES))
        block /= 2;
    return block;
}

static void emit(schedule *plan, step *current, expression_program *program)
{
    const expression *vertex = current->vertex;
    current->home.offset *= current->home.is_constant ? WIDEST_VECTOR : program->block;
    if (vertex && vertex->kind == OP_CONSTANT) {
        for (int lane = 0; lane < WIDEST_VECTOR; lane++)
            program->constants[current->home.offset + lane] = vertex->value;
        return;
    }
    instruction *emitted = &program->instructions[program->length++];
    emitted->kind = vertex ? vertex->kind : OP_OUTPUT;
    emitted->port = vertex ? (int)vertex->value : current->port;
    emitted->table = vertex ? vertex->table : NULL;
    emitted->input = vertex ? vertex->input : NULL;
    emitted->result = current->home;
    for (int i = 0; i < current->operand_count; i++)
        emitted->operands[i] = plan->steps[current->operands[i]].home;
}

strata_status expression_compile(pool *memory, int count, const expression *const *expressions,
                                 const expression_program **program)
{
    SCRATCH_POOL(scratch);
    schedule plan = {.memory = scratch};
    for (int k = 0; k < count; k++)
        TRY(schedule_output(&plan, expressions[k], k));

    expression_program *made;
    int constants = 0;
    ALLOCATE(memory, made, 1);
    TRY(assign_homes(&plan, &made->registers, &constants));
    made->block = block_for(made->registers);
    made->output_count = count;
    for (int k = 0; k < count; k++)
        made->uses |= expressions[k]->uses;
    ALLOCATE(memory, made->instructions, plan.count - constants);
    ALLOCATE(memory, made->constants, (count_t)constants * WIDEST_VECTOR);
    for (count_t s = 0; s < plan.count; s++)
        emit(&plan, &plan.steps[s], made);
    *program = made;
    return STRATA_OK;
}

count_t expression_work_size(const expression_program *program)
{
    return (count_t)program->registers * program->block + WIDEST_VECTOR;
}

void expression_run(const expression_program *program, count_t points, const double *const *inputs,
                    double *const *outputs, double *work)
{
    const size_t to_boundary = (0 - (uintptr_t)work) / sizeof *work % WIDEST_VECTOR;
    SIMD_PICK(program_runner)->run(program, points, inputs, outputs, work + to_boundary);
}
