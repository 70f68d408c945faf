/* What a level's cell shapes tell a solver: its traits, and its clusters. */
#include "fem/hierarchy/fe_level.h"

#include "fem/operator/clusters.h"
#include "fem/operator/shapes.h"

#include <math.h>

void fe_level_find_traits(level *system, level_traits *traits)
{
    shapes_survey(((const fe_level *)system->data)->op, system->meshes, traits);
}

typedef struct cluster_rows {
    const sparse *rows;
    const count_t *cluster_of;
    bool is_symmetric;
} cluster_rows;

static void block_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    const cluster_rows *job = context;
    const sparse *rows = job->rows;
    for (count_t k = rows->start[i]; job->cluster_of[i] && k < rows->start[i + 1]; k++) {
        const column_t j = rows->column[k];
        if (job->cluster_of[j] == job->cluster_of[i])
            sparse_row_add(row, j, rows->value[k]);
        else if (job->cluster_of[j] && !job->is_symmetric)
            sparse_row_add(row, i, fabs(rows->value[k] - sparse_entry(rows, j, i)) / 2);
    }
}

strata_status fe_level_clusters(level *system, pool *memory, count_t most_nodes, sparse **blocks)
{
    SCRATCH_POOL(scratch);
    const fe_level *self = system->data;
    count_t *cluster_of;
    TRY(clusters_find(scratch, self->op, most_nodes, &cluster_of));
    if (!cluster_of)
        return STRATA_OK;
    const bool *is_fixed;
    TRY(level_fixed(system, &is_fixed));
    for (count_t i = 0; i < system->size; i++)
        cluster_of[i] = is_fixed[i] ? 0 : cluster_of[i];

    cluster_rows job = {NULL, cluster_of, .is_symmetric = system->is_symmetric};
    sparse *rows;
    if (self->assembled || self->slides) {
        TRY(level_matrix(system, &job.rows));
    } else if (system->is_symmetric) {
        return operator_assemble_clusters(memory, self->op, cluster_of, true, blocks);
    } else {
        TRY(operator_assemble_clusters(scratch, self->op, cluster_of, false, &rows));
        job.rows = rows;
    }
    return sparse_build(memory, system->size, system->size, block_row, &job, blocks);
}
