#include "core/base/system.h"

#include "core/base/text.h"

#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

enum { LONGEST_REPORT = 16384, KILOBYTE = 1024 };

/* Where a version of control groups keeps the memory controller, and what it calls things. */
typedef struct controller {
    const char *label, *mount, *limit, *usage, *active_cache, *inactive_cache;
} controller;

static const controller controllers[] = {
    {"0::", "/sys/fs/cgroup", "memory.max", "memory.current", "\nactive_file ", "\ninactive_file "},
    {":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes",
     "\ntotal_active_file ", "\ntotal_inactive_file "}};

double system_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The text that follows `label` in one of the kernel's reports, or NULL. */
static char *text_after(const char *folder, const char *name, const char *label,
                        char report[LONGEST_REPORT])
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/%s", folder, name);
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return NULL;
    const ssize_t length = read(descriptor, report, LONGEST_REPORT - 1);
    close(descriptor);
    report[MAX(length, 0)] = '\0';
    char *found = strstr(report, label);
    return found ? found + strlen(label) : NULL;
}

/* The number that follows `label`, or -1. */
static count_t number_after(const char *folder, const char *name, const char *label)
{
    char report[LONGEST_REPORT], *end;
    const char *text = text_after(folder, name, label, report);
    if (!text)
        return -1;
    const count_t number = strtoll(text, &end, 10);
    return end == text ? -1 : number;
}

count_t system_peak_bytes(void)
{
    /* ru_maxrss is second best: it survives exec, so it may be the peak of whoever started us. */
    const count_t peak = number_after("/proc/self", "status", "VmHWM:");
    if (peak >= 0)
        return KILOBYTE * peak;
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return KILOBYTE * (count_t)usage.ru_maxrss;
}

/* The file cache counts as used, but is given up on demand. */
static count_t room_in_group(const controller *kind, const char *folder)
{
    const count_t limit = number_after(folder, kind->limit, "");
    if (limit < 0)
        return INT64_MAX;
    const count_t active = number_after(folder, "memory.stat", kind->active_cache);
    const count_t inactive = number_after(folder, "memory.stat", kind->inactive_cache);
    const count_t used = number_after(folder, kind->usage, "") - MAX(active, 0) - MAX(inactive, 0);
    return limit - MAX(used, 0);
}

/* A group is also bound by the limits of those above it. */
static count_t room_in_hierarchy(const char *root, const controller *kind)
{
    char report[LONGEST_REPORT], folder[PATH_MAX];
    const char *group = text_after(root, "proc/self/cgroup", kind->label, report);
    if (!group)
        return INT64_MAX;
    text_format(folder, sizeof folder, "%s%s%.*s/", root, kind->mount, (int)strcspn(group, "\n"),
                group);
    count_t least = INT64_MAX;
    for (char *slash; (slash = strrchr(folder + strlen(root) + strlen(kind->mount), '/'));) {
        *slash = '\0';
        const count_t room = room_in_group(kind, folder);
        least = MIN(least, room);
    }
    return least;
}

count_t system_room_in_groups(const char *root)
{
    const count_t newer = room_in_hierarchy(root, &controllers[0]);
    const count_t older = room_in_hierarchy(root, &controllers[1]);
    return MIN(newer, older);
}

static count_t room_under_limit(int resource, const char *usage_label)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur >= INT64_MAX)
        return INT64_MAX;
    const count_t used = number_after("/proc/self", "status", usage_label);
    return (count_t)limit.rlim_cur - KILOBYTE * MAX(used, 0);
}

static count_t room_under_limits(void)
{
    const count_t space = room_under_limit(RLIMIT_AS, "VmSize:");
    const count_t data = room_under_limit(RLIMIT_DATA, "VmData:");
    return MIN(space, data);
}

count_t system_room_for_threads(void)
{
    const count_t room = room_under_limits();
    pthread_attr_t defaults;
    if (room == INT64_MAX || pthread_attr_init(&defaults) != 0)
        return INT64_MAX;
    size_t stack = 1;
    pthread_attr_getstacksize(&defaults, &stack);
    pthread_attr_destroy(&defaults);
    return MAX(room, 0) / 2 / (count_t)stack;
}

count_t system_available_bytes(void)
{
    const count_t available = number_after("/proc", "meminfo", "MemAvailable:");
    count_t least = available >= 0 ? KILOBYTE * available
                                   : (count_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
    const count_t rooms[] = {system_room_in_groups(""), room_under_limits()};
    for (int i = 0; i < LENGTH(rooms); i++)
        least = MIN(least, rooms[i]);
    return MAX(least, 0);
}
