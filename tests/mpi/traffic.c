/* Usage: mpirun -n RANKS mpi_traffic CASE [KEY VALUE]...
 *
 * Counts what one iteration of the case's solver sends, through MPI's profiling interface, as the
 * difference between solves of two and of three iterations. Prints a row of the table in
 * docs/mpi.md, with the most that any rank has of each count. */
#include <mpi.h>
#include <stdint.h>
#include <stdio.h>
#include <strata/case.h>
#include <string.h>

enum { EXCHANGES, MESSAGES, BYTES, REDUCTIONS, REDUCED_BYTES, COUNTS };

static double counts[COUNTS];
static int last_neighbour = INT32_MAX;

/* An exchange goes through the neighbours by rising rank. */
int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    counts[EXCHANGES] += dest <= last_neighbour;
    last_neighbour = dest;
    counts[MESSAGES]++;
    counts[BYTES] += (double)count * sizeof(double);
    return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

int MPI_Iallreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                   MPI_Comm comm, MPI_Request *request)
{
    counts[REDUCTIONS]++;
    return PMPI_Iallreduce(sendbuf, recvbuf, count, datatype, op, comm, request);
}

/* A long reduction follows a barrier. */
int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm)
{
    counts[REDUCTIONS] += 2;
    counts[REDUCED_BYTES] += (double)count * sizeof(double);
    return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

static strata_status count_iteration(strata_case *run, char *const *changes, double found[COUNTS])
{
    strata_status status = strata_case_set_communicator(run, MPI_Comm_c2f(MPI_COMM_WORLD));
    for (; status == STRATA_OK && changes[0] && changes[1]; changes += 2)
        status = strata_case_set(run, changes[0], changes[1]);
    for (int iterations = 2; status == STRATA_OK && iterations <= 3; iterations++) {
        memset(counts, 0, sizeof counts);
        status = strata_case_set_number(run, "solver.iterations", iterations);
        status = status == STRATA_OK ? strata_case_solve(run) : status;
        for (int k = 0; k < COUNTS; k++)
            found[k] = counts[k] - found[k];
    }
    return status;
}

int main(int count, char **words)
{
    int provided, rank, ranks;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    strata_case *run;
    double found[COUNTS] = {0};
    int64_t nodes = 0;
    strata_status status = strata_case_create_from_file(count > 1 ? words[1] : NULL, NULL, &run);
    status = status == STRATA_OK ? count_iteration(run, words + 2, found) : status;
    status = status == STRATA_OK ? strata_case_field_size(run, "u", &nodes, NULL) : status;
    PMPI_Allreduce(MPI_IN_PLACE, found, COUNTS, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    PMPI_Allreduce(MPI_IN_PLACE, &nodes, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0 && status != STRATA_OK)
        fprintf(stderr, "%s\n", strata_error_message());
    else if (rank == 0)
        printf("| %d | %.0f | %.0f | %.0f | %.0f | %.0f | %.0f |\n", ranks, (double)nodes / ranks,
               found[EXCHANGES], found[MESSAGES] / found[EXCHANGES], found[BYTES] / 1e3,
               found[REDUCTIONS], found[REDUCED_BYTES] / 1e3);
    strata_case_destroy(run);
    MPI_Finalize();
    return (int)status;
}
