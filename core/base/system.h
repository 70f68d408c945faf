/* What the machine has and what this process has used of it. */
#ifndef CORE_BASE_SYSTEM_H
#define CORE_BASE_SYSTEM_H

#include "core/base/types.h"

/* Wall-clock seconds from an arbitrary start. */
double system_seconds(void);

/* The most resident memory that the process has had. */
count_t system_peak_bytes(void);

/* The memory that the process can still get: the least that the machine, the control group and the
 * limits on address space and data allow. */
count_t system_available_bytes(void);

/* How many more threads' stacks fit in half of the address space that a limit leaves; or INT64_MAX.
 */
count_t system_room_for_threads(void);

/* What the process's control groups, of version 1 or 2, still allow; INT64_MAX with no limit. The
 * kernel's files are sought under `root`, which is "" except in tests. */
count_t system_room_in_groups(const char *root);

#endif
