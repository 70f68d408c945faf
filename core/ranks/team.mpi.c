/* Teams, and how a failure on one rank ends the work of all.
 *
 * No rank blocks inside MPI unless all are known to be there: it starts a step, and polls. Steps
 * are counted. A rank that has failed, and finds that the others do not come to conclude, sends
 * them an alarm with its count. A rank that waits in a later step than that would wait for ever,
 * and gives up. One that is merely slow is not disturbed, so no result depends on timing. */
#include "core/ranks/team.mpi.h"

#include "core/base/parallel.h"
#include "core/base/system.h"
#include "core/base/text.h"
#include "core/ranks/launcher.h"

#include <sched.h>
#include <unistd.h>

enum { ALARM_TAG = 1, EAGER_POLLS = 200 };

/* As a rule all ranks fail together, and then need not send an alarm each to all. */
static const double SECONDS_TO_ALARM = 0.02;

static _Thread_local team *current;

team *team_current(void)
{
    return current && current->count > 1 ? current : NULL;
}

team *ranks_join(team *joined)
{
    team *before = current;
    current = joined;
    return before;
}

int ranks_count(void)
{
    return current ? current->count : 1;
}

int ranks_index(void)
{
    return current ? current->index : 0;
}

int ranks_on_machine(void)
{
    return current ? current->on_machine : 1;
}

bool ranks_are_broken(void)
{
    return current && current->is_broken;
}

static void free_communicators(void *data)
{
    team *self = data;
    int has_ended;
    MPI_Finalized(&has_ended);
    if (current == self)
        current = NULL;
    if (has_ended)
        return;
    MPI_Comm_free(&self->work);
    MPI_Comm_free(&self->control);
}

strata_status team_create(pool *memory, int communicator, team **created)
{
    int has_started, has_ended;
    MPI_Initialized(&has_started);
    MPI_Finalized(&has_ended);
    if (!has_started || has_ended)
        return REFUSE(NOWHERE, "a communicator needs MPI to be running: call MPI_Init first");
    MPI_Comm given = MPI_Comm_f2c(communicator), machine;
    if (!given || given == MPI_COMM_NULL)
        return REFUSE(NOWHERE, "the communicator is null");

    team made = {NULL};
    MPI_Comm_dup(given, &made.work);
    MPI_Comm_set_errhandler(made.work, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_dup(made.work, &made.control);
    MPI_Comm_size(given, &made.count);
    MPI_Comm_rank(given, &made.index);
    MPI_Comm_split_type(given, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &made.on_machine);
    MPI_Comm_free(&machine);

    team *self = pool_allocate(memory, 1, sizeof made);
    made.reduced = pool_allocate(memory, SHORT_REDUCTION, sizeof(double));
    int is_made = self && made.reduced && pool_create(memory, &made.memory) == STRATA_OK;
    if (self && is_made) {
        *self = made;
        is_made = pool_defer(memory, free_communicators, self) == STRATA_OK;
    }
    MPI_Allreduce(MPI_IN_PLACE, &is_made, 1, MPI_INT, MPI_MIN, given);
    *created = self;
    return is_made ? STRATA_OK : FAIL(STRATA_SYSTEM_ERROR, "out of memory");
}

static void end_mpi(void *unused)
{
    (void)unused;
    MPI_Finalize();
}

/* Without a launcher MPI would start a daemon, only to find that there is one rank. */
strata_status ranks_start(pool *memory)
{
    int has_started, provided;
    MPI_Initialized(&has_started);
    if (!has_started && launcher_ranks() == 0)
        return STRATA_OK;
    if (!has_started) {
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
        TRY(pool_defer(memory, end_mpi, NULL));
    }
    team *all;
    TRY(team_create(memory, MPI_Comm_c2f(MPI_COMM_WORLD), &all));
    current = all;
    const int share = (int)sysconf(_SC_NPROCESSORS_ONLN) / all->on_machine;
    if (!getenv("OMP_NUM_THREADS"))
        parallel_set_threads(MAX(1, MIN(share, parallel_threads())));
    return STRATA_OK;
}

static void receive_alarm(team *self)
{
    count_t steps;
    MPI_Recv(&steps, 1, MPI_INT64_T, MPI_ANY_SOURCE, ALARM_TAG, self->control, MPI_STATUS_IGNORE);
    self->last_possible = self->alarms++ == 0 ? steps : MIN(steps, self->last_possible);
}

bool team_await(team *self, int count, MPI_Request *requests)
{
    self->steps++;
    for (int polls = 0; !self->is_broken; polls = MIN(polls + 1, EAGER_POLLS)) {
        int is_done, has_alarm;
        MPI_Testall(count, requests, &is_done, MPI_STATUSES_IGNORE);
        if (is_done)
            return true;
        if (polls < EAGER_POLLS)
            continue;
        MPI_Iprobe(MPI_ANY_SOURCE, ALARM_TAG, self->control, &has_alarm, MPI_STATUS_IGNORE);
        if (has_alarm)
            receive_alarm(self);
        self->is_broken = self->alarms > 0 && self->steps > self->last_possible;
        sched_yield();
    }
    return false;
}

strata_status team_failure(void)
{
    return FAIL(STRATA_SYSTEM_ERROR, "another rank has failed");
}

/* Every rank is there, and `from` has failed. */
static strata_status share_failure(MPI_Comm among, int from, strata_status status)
{
    struct {
        strata_status status;
        char text[MESSAGE_CAPACITY];
    } failure = {status};
    text_format(failure.text, sizeof failure.text, "%s", strata_error_message());
    MPI_Bcast(&failure, sizeof failure, MPI_BYTE, from, among);
    message_adopt(failure.text);
    return failure.status;
}

strata_status ranks_agree(strata_status status)
{
    const team *self = team_current();
    if (!self)
        return status;
    const int first = ranks_first_with(status != STRATA_OK);
    if (self->is_broken)
        return team_failure();
    return first < self->count ? share_failure(self->work, first, status) : STRATA_OK;
}

static void send_alarms(const team *self)
{
    for (int rank = 0; rank < self->count; rank++) {
        if (rank == self->index)
            continue;
        MPI_Request request;
        MPI_Isend(&self->steps, 1, MPI_INT64_T, rank, ALARM_TAG, self->control, &request);
        MPI_Request_free(&request);
    }
}

/* Waits until all ranks are here. Tells whether this one sent alarms. */
static bool assemble(const team *self, bool has_failed)
{
    const double started = system_seconds();
    bool has_sent = false;
    MPI_Request request;
    MPI_Ibarrier(self->control, &request);
    for (int is_done = 0; !is_done; sched_yield()) {
        MPI_Test(&request, &is_done, MPI_STATUS_IGNORE);
        if (!is_done && has_failed && !has_sent && system_seconds() > started + SECONDS_TO_ALARM) {
            send_alarms(self);
            has_sent = true;
        }
    }
    return has_sent;
}

/* Messages of the steps that were given up may still arrive: they find nobody on the new
 * communicator, and leave the new buffers alone. */
static strata_status mend(team *self)
{
    MPI_Comm_dup(self->control, &self->work);
    self->buffer = pool_allocate(self->memory, self->buffer_capacity, sizeof(double));
    self->reduced = pool_allocate(self->memory, SHORT_REDUCTION, sizeof(double));
    self->request_count = 0;
    int is_mended = self->buffer && self->reduced;
    MPI_Allreduce(MPI_IN_PLACE, &is_mended, 1, MPI_INT, MPI_MIN, self->control);
    self->is_broken = !is_mended;
    return is_mended ? STRATA_OK : STRATA_SYSTEM_ERROR;
}

strata_status ranks_conclude(strata_status status)
{
    team *self = team_current();
    if (!self)
        return status;
    const bool is_cause = status != STRATA_OK && !self->is_broken;
    const int has_sent = assemble(self, is_cause);
    int senders;
    MPI_Allreduce(&has_sent, &senders, 1, MPI_INT, MPI_SUM, self->control);
    while (self->alarms < senders - has_sent)
        receive_alarm(self);

    /* The cause is the failure that came first. */
    const count_t order = is_cause ? self->steps * self->count + self->index : INT64_MAX;
    count_t least[] = {order, self->steps, -self->steps, -self->is_broken};
    MPI_Allreduce(MPI_IN_PLACE, least, LENGTH(least), MPI_INT64_T, MPI_MIN, self->control);
    self->steps = self->alarms = 0;
    if (least[0] < INT64_MAX)
        status = share_failure(self->control, (int)(least[0] % self->count), status);
    const bool is_in_step = least[1] == -least[2] && least[3] == 0;
    if (!is_in_step)
        TRY(mend(self));
    return status;
}
