/* The fields fall into groups: vectors before scalars, the higher degree first, and a pressure
 * last. With A_ij the block of a group between its nodes i and j, and D = A_ii,
 *
 *   M_i = radius(sum_j |inv(D) A_ij|) D + schur_weight S_i
 *
 * The first term is the l1 scaling of a scalar field, taken to blocks. It is the same for any units
 * and any order of the equations, and it needs no diagonal entry of A.
 *
 * Between a vector and a scalar the coupling is mostly a gradient, of which D shows nothing. So a
 * field f gains a diagonal S that bounds its Schur complement on the earlier groups e: the row sums
 * of |A_fe| |inv(M_e)| |A_ef|, with the sign of A_ff - A_fe inv(M_e) A_ef. For a constraint that is
 * all of M. */
#include "solvers/relaxation/node_blocks.h"

#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "solvers/relaxation/small_matrix.h"
#include "solvers/relaxation/spectrum.h"

#include <assert.h>
#include <math.h>

/* Member c of node i is unknown first[c] + i. */
typedef struct field_group {
    count_t nodes;
    int members;
    count_t first[MAX_SMALL_ORDER];
    int field[MAX_SMALL_ORDER];
} field_group;

struct node_blocks {
    int group_count;
    field_group groups[MAX_FIELDS];

    /* Vectors of the level: vector d has, for each unknown, its row's entry for member d. */
    double *columns[MAX_SMALL_ORDER];
};

typedef struct correction {
    const node_blocks *blocks;
    const field_group *group;
    const double *x, *r;
    double *y, weight;
} correction;

static inline __attribute__((always_inline)) void correct_nodes(int members, const correction *job,
                                                                count_t begin, count_t end)
{
    const count_t *first = job->group->first;
    double *const *columns = job->blocks->columns;
    const double *x = job->x, weight = job->weight;
    for (count_t i = begin; i < end; i++) {
        double r[MAX_SMALL_ORDER];
        for (int d = 0; d < members; d++)
            r[d] = weight * job->r[first[d] + i];
        for (int c = 0; c < members; c++) {
            double sum = 0;
            for (int d = 0; d < members; d++)
                sum += columns[d][first[c] + i] * r[d];
            job->y[first[c] + i] = (x ? x[first[c] + i] : 0) + sum;
        }
    }
}

static void correct_range(void *context, count_t begin, count_t end)
{
    const correction *job = context;
    const int members = job->group->members;
    if (members == 1)
        correct_nodes(1, job, begin, end);
    else if (members == 2)
        correct_nodes(2, job, begin, end);
    else
        correct_nodes(members, job, begin, end);
}

void node_blocks_correct(const node_blocks *self, const double *x, double weight, const double *r,
                         double *y)
{
    for (const field_group *group = self->groups; group < self->groups + self->group_count; group++)
        parallel_for(group->nodes, correct_range, &(correction){self, group, x, r, y, weight});
}

/* Set-up */

/* A thread's copy of the rows of one node: entry k of member c is at c + k * members. */
typedef struct node_rows {
    _Alignas(64) pool *memory;
    double *values;
    count_t capacity;
} node_rows;

typedef struct survey {
    level *system;
    node_blocks *blocks;
    const field_group *group; /* the one under way */
    sparse_rows rows;
    const bool *is_fixed;
    node_rows *copies;
    int group_of[MAX_FIELDS], first_member[MAX_FIELDS];
    double *radius, *schur; /* for each unknown */
    double
        *reach[MAX_FIELDS]; /* for a field f: the row sums of |A_ef|, then |inv(M_e)| times those */
    double signed_share[MAX_FIELDS]; /* the Schur complement's mean diagonal, over that of S */
    double schur_weight;
} survey;

/* Fields of one rank are a group, and lower ranks come first. Collective. */
static count_t rank_field(const level *system, int f)
{
    const level_field *field = &system->fields[f];
    const count_t nodes = sharing_total(&system->shared, field->nodes);
    if (system->is_saddle_point && f == system->field_count - 1)
        return INT64_MAX;
    return (field->components > 1 ? 0 : INT64_MAX / 2) - nodes;
}

static void form_groups(survey *job)
{
    const level *system = job->system;
    node_blocks *blocks = job->blocks;
    count_t ranks[MAX_FIELDS];
    int order[MAX_FIELDS];
    for (int f = 0; f < system->field_count; f++) {
        ranks[f] = rank_field(system, f);
        int at = f;
        for (; at > 0 && ranks[order[at - 1]] > ranks[f]; at--)
            order[at] = order[at - 1];
        order[at] = f;
    }
    for (int k = 0; k < system->field_count; k++) {
        const int f = order[k];
        const level_field *field = &system->fields[f];
        blocks->group_count += k == 0 || ranks[f] != ranks[order[k - 1]];
        field_group *group = &blocks->groups[blocks->group_count - 1];
        job->group_of[f] = blocks->group_count - 1;
        job->first_member[f] = group->members;
        group->nodes = field->nodes;
        assert(group->members + field->components <= MAX_SMALL_ORDER);
        for (int c = 0; c < field->components; c++, group->members++) {
            group->first[group->members] = field->begin + c * field->nodes;
            group->field[group->members] = f;
        }
    }
}

/* The row keeps the columns of all members, so that an entry has one place for them all. */
static strata_status copy_rows(const survey *job, count_t node, sparse_row *row, int thread)
{
    const int members = job->group->members;
    node_rows *copy = &job->copies[thread];
    count_t known = 0;
    for (int c = 0; c < members; c++) {
        if (job->is_fixed[job->group->first[c] + node])
            continue;
        job->rows.source(job->rows.context, job->group->first[c] + node, row, thread);
        const sparse_entries entries = sparse_row_entries(row);
        if (entries.count * members > copy->capacity)
            RESERVE(copy->memory, copy->values, copy->capacity, entries.count * members);
        for (; known < entries.count * members; known++)
            copy->values[known] = 0;
        for (count_t k = 0; k < entries.count; k++) {
            copy->values[c + k * members] = entries.value[k];
            entries.value[k] = 0;
        }
    }
    return STRATA_OK;
}

static int field_of(const level *system, count_t unknown)
{
    int f = system->field_count - 1;
    while (unknown < system->fields[f].begin)
        f--;
    return f;
}

static int member_of(const survey *job, int f, count_t unknown)
{
    int member = job->first_member[f];
    while (unknown >= job->group->first[member] + job->group->nodes)
        member++;
    return member;
}

/* Notes D, and the sums over the columns of other groups. */
static void sort_entries(const survey *job, count_t node, sparse_entries entries,
                         const double *values)
{
    const field_group *group = job->group;
    const int own = job->group_of[group->field[0]];
    for (count_t k = 0; k < entries.count; k++, values += group->members) {
        const count_t j = entries.column[k];
        const int f = field_of(job->system, j), other = job->group_of[f];
        const int d = other == own ? member_of(job, f, j) : 0;
        for (int c = 0; c < group->members; c++) {
            const count_t i = group->first[c] + node;
            if (other < own)
                job->schur[i] += fabs(values[c]) * job->reach[group->field[c]][j];
            else if (other > own)
                job->reach[f][i] += fabs(values[c]);
            else if (j == group->first[d] + node)
                job->blocks->columns[d][i] = values[c];
        }
    }
}

static void read_block(const survey *job, count_t node, small_matrix block)
{
    for (int c = 0; c < job->group->members; c++)
        for (int d = 0; d < job->group->members; d++)
            block[c][d] = job->blocks->columns[d][job->group->first[c] + node];
}

static double find_radius(const survey *job, count_t node, sparse_entries entries,
                          const double *values)
{
    const int members = job->group->members, own = job->group_of[job->group->field[0]];
    small_matrix inverse, sums;
    read_block(job, node, inverse);
    small_matrix_invert(members, inverse);
    for (int c = 0; c < members; c++)
        for (int d = 0; d < members; d++)
            sums[c][d] = 0;
    for (count_t k = 0; k < entries.count; k++, values += members) {
        const int f = field_of(job->system, entries.column[k]);
        if (job->group_of[f] != own)
            continue;
        const int d = member_of(job, f, entries.column[k]);
        for (int c = 0; c < members; c++) {
            double entry = 0;
            for (int e = 0; e < members; e++)
                entry += inverse[c][e] * values[e];
            sums[c][d] += fabs(entry);
        }
    }
    return fmax(small_matrix_radius(members, sums), 1);
}

static strata_status survey_node(void *context, count_t node, sparse_row *row, int thread)
{
    const survey *job = context;
    TRY(copy_rows(job, node, row, thread));
    const double *values = job->copies[thread].values;
    sort_entries(job, node, sparse_row_entries(row), values);
    job->radius[job->group->first[0] + node] =
        find_radius(job, node, sparse_row_entries(row), values);
    return STRATA_OK;
}

/* On the group's unknowns only. */
static void combine_ranks(const survey *job, interface_operation operation, double *x)
{
    for (int c = 0; c < job->group->members; c++) {
        const count_t first = job->group->first[c];
        const sharing part = sharing_slice(&job->system->shared, first, first + job->group->nodes);
        sharing_combine(&part, operation, x + first);
    }
}

/* With z random in field f, z . A_fe inv(M_e) A_ef z over z . S z. */
static strata_status probe_schur(survey *job, int f)
{
    SCRATCH_POOL(scratch);
    level *system = job->system;
    const level_field *field = &system->fields[f];
    const count_t end = field->begin + field->components * field->nodes;
    double *z, *image, *back;
    ALLOCATE(scratch, z, system->size);
    ALLOCATE(scratch, image, system->size);
    ALLOCATE(scratch, back, system->size);
    TRY(spectrum_random_start(system, z));
    vector_fill(field->begin, 0, z);
    vector_fill(system->size - end, 0, z + end);
    vector_multiply(system->size, 1, job->schur, z, image);
    const double bound = level_dot(system, z, image);
    if (!(bound > 0))
        return STRATA_OK;
    node_blocks earlier = *job->blocks;
    earlier.group_count = job->group_of[f];
    level_apply(system, z, image);
    node_blocks_correct(&earlier, NULL, -1, image, back);
    level_apply(system, back, image);
    job->signed_share[f] = level_dot(system, z, image) / bound;
    return STRATA_OK;
}

static void carry_reach(const survey *job, count_t node, small_matrix inverse, double *reach)
{
    const field_group *group = job->group;
    double sums[MAX_SMALL_ORDER];
    for (int d = 0; d < group->members; d++)
        sums[d] = reach[group->first[d] + node];
    for (int c = 0; c < group->members; c++) {
        double sum = 0;
        for (int d = 0; d < group->members; d++)
            sum += fabs(inverse[c][d]) * sums[d];
        reach[group->first[c] + node] = sum;
    }
}

static void invert_range(void *context, count_t begin, count_t end)
{
    const survey *job = context;
    const field_group *group = job->group;
    for (count_t node = begin; node < end; node++) {
        small_matrix block;
        read_block(job, node, block);
        for (int c = 0; c < group->members; c++) {
            const double schur = job->schur[group->first[c] + node];
            const double sign = block[c][c] + job->signed_share[group->field[c]] * schur;
            for (int d = 0; d < group->members; d++)
                block[c][d] *= job->radius[group->first[0] + node];
            block[c][c] = copysign(fabs(block[c][c]) + job->schur_weight * schur, sign);
        }
        small_matrix_invert(group->members, block);
        for (int c = 0; c < group->members; c++)
            for (int d = 0; d < group->members; d++)
                job->blocks->columns[d][group->first[c] + node] = block[c][d];
        for (int f = 0; f < job->system->field_count; f++)
            if (job->group_of[f] > job->group_of[group->field[0]])
                carry_reach(job, node, block, job->reach[f]);
    }
}

/* A rank finds the radius of its own share of a node, and the largest counts. */
static strata_status invert_group(survey *job, int g)
{
    const field_group *group = job->group = &job->blocks->groups[g];
    TRY(sparse_visit(group->nodes, job->system->size, survey_node, job));
    combine_ranks(job, INTERFACE_MAX, job->radius);
    combine_ranks(job, INTERFACE_SUM, job->schur);
    for (int d = 0; d < group->members; d++)
        combine_ranks(job, INTERFACE_SUM, job->blocks->columns[d]);
    for (int f = 0; f < job->system->field_count; f++)
        if (job->group_of[f] > g)
            combine_ranks(job, INTERFACE_SUM, job->reach[f]);
        else if (job->group_of[f] == g && g > 0)
            TRY(probe_schur(job, f));
    parallel_for(group->nodes, invert_range, job);
    return STRATA_OK;
}

strata_status node_blocks_create(pool *memory, level *system, double schur_weight,
                                 const node_blocks **created)
{
    SCRATCH_POOL(scratch);
    survey job = {system, .schur_weight = schur_weight};
    ALLOCATE(memory, job.blocks, 1);
    *created = job.blocks;
    form_groups(&job);
    for (int g = 0; g < job.blocks->group_count; g++)
        for (int d = 0; d < job.blocks->groups[g].members; d++)
            if (!job.blocks->columns[d])
                ALLOCATE(memory, job.blocks->columns[d], system->size);
    TRY(level_rows(system, scratch, &job.rows));
    TRY(level_fixed(system, &job.is_fixed));
    ALLOCATE(scratch, job.radius, system->size);
    ALLOCATE(scratch, job.schur, system->size);
    for (int f = 0; f < system->field_count; f++)
        if (job.group_of[f] > 0)
            ALLOCATE(scratch, job.reach[f], system->size);
    ALLOCATE(scratch, job.copies, parallel_threads());
    for (int thread = 0; thread < parallel_threads(); thread++)
        TRY(pool_create(scratch, &job.copies[thread].memory));
    for (int g = 0; g < job.blocks->group_count; g++)
        TRY(invert_group(&job, g));
    return STRATA_OK;
}
