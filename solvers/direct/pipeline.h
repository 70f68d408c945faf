/* Tasks that wait for each other half way. */
#ifndef SOLVERS_DIRECT_PIPELINE_H
#define SOLVERS_DIRECT_PIPELINE_H

#include "core/base/types.h"

#include <stdatomic.h>

/* How far a task has come: a number that only rises, in a cache line of its own. */
typedef struct progress {
    _Alignas(64) atomic_int reached;
} progress;

/* What the task wrote before it reported a stage is seen by whoever has awaited that stage. */
static inline void progress_report(progress *self, int stage)
{
    atomic_store_explicit(&self->reached, stage, memory_order_release);
}
void progress_await(const progress *self, int stage);

/* Starts tasks 0 to count - 1 in that order. A task may await any earlier one, and no later one. */
typedef void pipeline_task(void *context, count_t index, int thread);
void pipeline_run(count_t count, bool is_threaded, pipeline_task *body, void *context);

#endif
