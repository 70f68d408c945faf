/* The memory that control groups allow, from files like the kernel's. */
#include "core/base/file.h"
#include "core/base/system.h"
#include "core/base/text.h"
#include "tests/support/check.h"

static void put(const char *root, const char *name, const char *text)
{
    SCRATCH_POOL(scratch);
    const char *path;
    file_writer *file;
    assert_ok(text_create(scratch, &path, "%s/%s", root, name));
    assert_ok(file_create(scratch, path, &file));
    file_print(file, "%s", text);
    assert_ok(file_commit(file));
}

static void version_2_gives_the_least_room_up_to_the_root(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const char *root = test_folder(memory);
    assert_that(system_room_in_groups(root) == INT64_MAX);
    put(root, "proc/self/cgroup", "0::/queue/job\n");
    put(root, "sys/fs/cgroup/queue/job/memory.max", "max\n");
    put(root, "sys/fs/cgroup/queue/job/memory.current", "1000\n");
    put(root, "sys/fs/cgroup/other/memory.max", "1\n");
    assert_that(system_room_in_groups(root) == INT64_MAX);

    put(root, "sys/fs/cgroup/queue/job/memory.max", "8000000000\n");
    assert_int_equal(system_room_in_groups(root), 7999999000);
    put(root, "sys/fs/cgroup/queue/memory.max", "9000\n");
    put(root, "sys/fs/cgroup/queue/memory.current", "5000\n");
    assert_int_equal(system_room_in_groups(root), 4000);
    put(root, "sys/fs/cgroup/queue/memory.stat", "anon 4680\ninactive_file 300\nactive_file 20\n");
    assert_int_equal(system_room_in_groups(root), 4320);
}

/* A container may see its own group as the root, while its path is still the host's. */
static void version_1_is_found_beside_version_2_and_in_a_container(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const char *root = test_folder(memory);
    put(root, "proc/self/cgroup", "10:cpu,cpuacct:/a\n4:memory:/host/box\n0::/\n");
    put(root, "sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n");
    put(root, "sys/fs/cgroup/memory/memory.usage_in_bytes", "3000\n");
    put(root, "sys/fs/cgroup/memory/memory.stat",
        "cache 9\nactive_file 5\ntotal_inactive_file 100\ntotal_active_file 50\n");
    assert_int_equal(system_room_in_groups(root), 4150);
    put(root, "sys/fs/cgroup/memory/host/box/memory.limit_in_bytes", "9223372036854771712\n");
    assert_int_equal(system_room_in_groups(root), 4150);
    put(root, "sys/fs/cgroup/memory.max", "2000\n");
    assert_int_equal(system_room_in_groups(root), 2000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_2_gives_the_least_room_up_to_the_root),
        cmocka_unit_test(version_1_is_found_beside_version_2_and_in_a_container)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
