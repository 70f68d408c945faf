/* CG with hypre's BoomerAMG, on the system of a case. Only set-up and solve are timed. */
#include "tests/bench/support/with_hypre.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

/* hypre's numbers for its methods. */
enum { PMIS = 8, HMIS = 10 };
enum { EXTENDED_I = 6 };
enum { L1_FORWARD = 13, L1_BACKWARD = 14, L1_SYMMETRIC = 8, L1_JACOBI = 18 };
enum { GOING_DOWN = 1, GOING_UP = 2 };

typedef struct setting {
    const char *name;
    int coarsening, aggressive_levels;
    double strength;
    int smoother_down, smoother_up;
} setting;

/* All interpolate by ext+i with at most 4 entries a row. */
static const setting settings[] = {
    {"hmis-aggressive", HMIS, 1, 0.25, L1_FORWARD, L1_BACKWARD},
    {"hmis-aggressive-0.5", HMIS, 1, 0.5, L1_FORWARD, L1_BACKWARD},
    {"hmis-aggressive-symmetric", HMIS, 1, 0.25, L1_SYMMETRIC, L1_SYMMETRIC},
    {"hmis", HMIS, 0, 0.25, L1_FORWARD, L1_BACKWARD},
    {"hmis-0.5", HMIS, 0, 0.5, L1_FORWARD, L1_BACKWARD},
    {"pmis-aggressive-jacobi", PMIS, 1, 0.25, L1_JACOBI, L1_JACOBI}};

/* This rank's part of the system. */
typedef struct share_of_system {
    HYPRE_Int count;
    HYPRE_BigInt *rows;
    HYPRE_IJMatrix matrix;
    HYPRE_IJVector rhs, x;
} share_of_system;

static HYPRE_IJVector create_vector(const share_of_system *own, const double *values)
{
    HYPRE_IJVector vector;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, own->rows[0], own->rows[own->count - 1], &vector);
    HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vector);
    HYPRE_IJVectorSetValues(vector, own->count, own->rows, values);
    HYPRE_IJVectorAssemble(vector);
    return vector;
}

static void release_share(void *data)
{
    const share_of_system *own = data;
    HYPRE_IJMatrixDestroy(own->matrix);
    HYPRE_IJVectorDestroy(own->rhs);
    HYPRE_IJVectorDestroy(own->x);
}

static strata_status take_share(pool *memory, const bench_system *system, int rank,
                                share_of_system *own)
{
    const sparse *matrix = system->matrix;
    const count_t first = system->first_row[rank];
    HYPRE_Int *lengths;
    own->count = (HYPRE_Int)(system->first_row[rank + 1] - first);
    ALLOCATE(memory, own->rows, own->count);
    ALLOCATE(memory, lengths, own->count);
    for (HYPRE_Int i = 0; i < own->count; i++) {
        own->rows[i] = (HYPRE_BigInt)(first + i);
        lengths[i] = (HYPRE_Int)(matrix->start[first + i + 1] - matrix->start[first + i]);
    }
    const HYPRE_BigInt low = own->rows[0], high = own->rows[own->count - 1];
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, low, high, low, high, &own->matrix);
    HYPRE_IJMatrixSetObjectType(own->matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixSetRowSizes(own->matrix, lengths);
    HYPRE_IJMatrixInitialize(own->matrix);
    HYPRE_IJMatrixSetValues(own->matrix, own->count, lengths, own->rows,
                            matrix->column + matrix->start[first],
                            matrix->value + matrix->start[first]);
    HYPRE_IJMatrixAssemble(own->matrix);
    own->rhs = create_vector(own, system->rhs + first);
    own->x = create_vector(own, system->rhs + first);
    return pool_defer(memory, release_share, own);
}

static HYPRE_Solver create_amg(const setting *chosen)
{
    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetCoarsenType(amg, chosen->coarsening);
    HYPRE_BoomerAMGSetAggNumLevels(amg, chosen->aggressive_levels);
    HYPRE_BoomerAMGSetStrongThreshold(amg, chosen->strength);
    HYPRE_BoomerAMGSetInterpType(amg, EXTENDED_I);
    HYPRE_BoomerAMGSetPMaxElmts(amg, 4);
    HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
    HYPRE_BoomerAMGSetCycleRelaxType(amg, chosen->smoother_down, GOING_DOWN);
    HYPRE_BoomerAMGSetCycleRelaxType(amg, chosen->smoother_up, GOING_UP);
    return amg;
}

static void solve(const share_of_system *own, const setting *chosen, bench_solve *done)
{
    HYPRE_ParCSRMatrix matrix;
    HYPRE_ParVector rhs, x;
    HYPRE_IJMatrixGetObject(own->matrix, (void **)&matrix);
    HYPRE_IJVectorGetObject(own->rhs, (void **)&rhs);
    HYPRE_IJVectorGetObject(own->x, (void **)&x);
    HYPRE_ParVectorSetConstantValues(x, 0);

    HYPRE_Solver cg, amg = create_amg(chosen);
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &cg);
    HYPRE_ParCSRPCGSetTol(cg, BENCH_TOLERANCE);
    HYPRE_ParCSRPCGSetTwoNorm(cg, 1);
    HYPRE_ParCSRPCGSetMaxIter(cg, 500);
    HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    const double started = seconds_on_all_ranks();
    HYPRE_ParCSRPCGSetup(cg, matrix, rhs, x);
    const double ready = seconds_on_all_ranks();
    HYPRE_ParCSRPCGSolve(cg, matrix, rhs, x);
    done->solve_seconds = seconds_on_all_ranks() - ready;
    done->setup_seconds = ready - started;
    HYPRE_ParCSRPCGGetNumIterations(cg, &done->iterations);
    HYPRE_ParCSRPCGDestroy(cg);
    HYPRE_BoomerAMGDestroy(amg);
}

static strata_status run(int count, char *const *words)
{
    share_of_system own;
    bench_system system;
    SCRATCH_POOL(memory);
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    TRY(bench_system_create(memory, count, words, ranks, &system));
    TRY(take_share(memory, &system, rank, &own));
    for (const setting *chosen = settings; chosen < settings + LENGTH(settings); chosen++) {
        if (!bench_system_wants(&system, chosen->name))
            continue;
        SCRATCH_POOL(scratch);
        double *x;
        ALLOCATE(scratch, x, system.matrix->rows);
        bench_solve done = {chosen->name, x};
        solve(&own, chosen, &done);
        HYPRE_IJVectorGetValues(own.x, own.count, own.rows, x + own.rows[0]);
        TRY(report_from_all_ranks(&system, x, &done));
    }
    return STRATA_OK;
}

int main(int count, char **words)
{
    return run_with_hypre(run, count, words);
}
