/* The first task that is not done awaits nothing that is still to come, and some thread has it. So
 * there is no deadlock, however few threads OpenMP gives. */
#include "solvers/direct/pipeline.h"

#include "core/base/parallel.h"

#include <sched.h>

/* Most waits are shorter than a system call. In a longer one the awaited thread may need this core.
 */
enum { LOOKS_BEFORE_YIELDING = 2000 };

void progress_await(const progress *self, int stage)
{
    for (count_t looks = 0; atomic_load_explicit(&self->reached, memory_order_acquire) < stage;
         looks++)
        if (looks >= LOOKS_BEFORE_YIELDING)
            sched_yield();
}

void pipeline_run(count_t count, bool is_threaded, pipeline_task *body, void *context)
{
    if (!is_threaded) {
        for (count_t index = 0; index < count; index++)
            body(context, index, 0);
        return;
    }
    atomic_llong taken = 0;
#pragma omp parallel
    for (count_t index = taken++; index < count; index = taken++)
        body(context, index, parallel_thread());
}
