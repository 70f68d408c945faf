/* The inside of a team, for the sources that only the MPI build has. */
#ifndef CORE_RANKS_TEAM_MPI_H
#define CORE_RANKS_TEAM_MPI_H

#include "core/ranks/ranks.h"

#include <mpi.h>

/* As many numbers as are reduced in one step. */
enum { SHORT_REDUCTION = 64 };

struct team {
    pool *memory;     /* of its buffers */
    MPI_Comm work;    /* of all steps; replaced after the team was broken */
    MPI_Comm control; /* of alarms and conclusions */
    int count, index, on_machine;
    count_t steps; /* the collective steps that this rank has begun since the last conclusion */
    int alarms;    /* received since then */
    count_t last_possible; /* the last step that all who sent one took part in */
    bool is_broken;

    /* MPI may go on using these after a step was given up, so they are never freed early. */
    double *reduced, *buffer;
    count_t buffer_capacity, request_capacity;
    MPI_Request *requests;
    int request_count;
};

/* This thread's team; NULL if it is alone. */
team *team_current(void);

/* Counts a collective step, and waits for its requests. False if the team is or becomes broken. */
bool team_await(team *self, int count, MPI_Request *requests);

/* The status of a call that found the team broken. */
strata_status team_failure(void);

#endif
