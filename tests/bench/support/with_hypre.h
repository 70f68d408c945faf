/* What the peers that run hypre on several ranks have in common. */
#ifndef TESTS_BENCH_SUPPORT_WITH_HYPRE_H
#define TESTS_BENCH_SUPPORT_WITH_HYPRE_H

#include "tests/bench/support/system.h"

#include <HYPRE_utilities.h>
#include <mpi.h>

static inline double seconds_on_all_ranks(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    return MPI_Wtime();
}

/* `x`, which is also done->x, has this rank's rows and zeros elsewhere. */
static inline strata_status report_from_all_ranks(bench_system *system, double *x,
                                                  const bench_solve *done)
{
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Allreduce(MPI_IN_PLACE, x, (int)system->rows, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0)
        TRY(bench_system_report(system, done));
    MPI_Barrier(MPI_COMM_WORLD);
    return STRATA_OK;
}

/* All of main. */
static inline int run_with_hypre(strata_status (*run)(int count, char *const *words), int count,
                                 char **words)
{
    MPI_Init(&count, &words);
    HYPRE_Init();
    const int status = bench_exit_status(run(count, words));
    if (status != 0)
        MPI_Abort(MPI_COMM_WORLD, status);
    HYPRE_Finalize();
    MPI_Finalize();
    return status;
}

#endif
