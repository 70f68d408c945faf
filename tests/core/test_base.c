#include "core/base/parallel.h"
#include "core/base/system.h"
#include "core/base/text.h"
#include "tests/support/check.h"

#include <string.h>
#include <sys/resource.h>

static void pools_give_aligned_zeros(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    static const count_t sizes[] = {0, 1, 1000, 3 << 20};
    char *blocks[LENGTH(sizes)];
    for (int i = 0; i < LENGTH(sizes); i++) {
        blocks[i] = test_allocate(memory, sizes[i], 1);
        assert_that((uintptr_t)blocks[i] % 64 == 0);
        for (count_t at = 0; at < sizes[i]; at++)
            assert_that(blocks[i][at]++ == 0);
    }
    static const int order[] = {1, 3, 0, 2};
    for (int i = 0; i < LENGTH(order); i++)
        pool_free(memory, blocks[order[i]]);
    assert_null(memory->newest);
    assert_null(pool_allocate(memory, INT64_MAX / 4, 8));
    assert_null(pool_allocate(memory, -1, 8));
    assert_that(strstr(strata_error_message(), "out of memory"));
}

static strata_status count_up(pool *memory, int **numbers, count_t *capacity, int count)
{
    for (int i = 0; i < count; i++) {
        RESERVE(memory, *numbers, *capacity, i + 1);
        (*numbers)[i] = i;
    }
    return STRATA_OK;
}

static void growth_that_fails_keeps_the_block(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    int *numbers = NULL;
    count_t capacity = 0;
    pool_fail_after(8);
    assert_fails(count_up(memory, &numbers, &capacity, 1000), STRATA_SYSTEM_ERROR, "memory");
    assert_that(numbers && capacity == 128);
    for (int i = 0; i < capacity; i++)
        assert_int_equal(numbers[i], i);
}

static char cleaned[8];

static void note_cleanup(void *letter)
{
    strncat(cleaned, letter, 1);
}

static void cleanups_run_newest_first(void **state)
{
    (void)state;
    static char letters[] = "abcd";
    pool parent = {NULL}, *child;
    assert_ok(pool_defer(&parent, note_cleanup, &letters[0]));
    assert_ok(pool_create(&parent, &child));
    assert_ok(pool_defer(&parent, note_cleanup, &letters[1]));
    assert_ok(pool_defer(child, note_cleanup, &letters[2]));
    pool_fail_after(0);
    assert_fails(pool_defer(&parent, note_cleanup, &letters[3]), STRATA_SYSTEM_ERROR, "memory");
    pool_release(&parent);
    assert_string_equal(cleaned, "dbca");
}

static void add_one(void *values, count_t begin, count_t end)
{
    for (count_t i = begin; i < end; i++)
        ((double *)values)[i] += 1;
}

static void add_up(void *values, count_t begin, count_t end, double *sums)
{
    for (count_t i = begin; i < end; i++) {
        sums[0] += ((const double *)values)[i];
        sums[1] += 1;
    }
}

static void loops_do_not_depend_on_the_threads(void **state)
{
    (void)state;
    static const count_t sizes[] = {0, 1, 4097, 100003};
    SCRATCH_POOL(memory);
    for (int s = 0; s < LENGTH(sizes); s++) {
        double *x = test_random_vector(memory, sizes[s], 1), sums[4][2];
        double *visits = test_allocate(memory, sizes[s], sizeof *visits);
        for (int threads = 1; threads <= 3; threads++) {
            parallel_set_threads(threads);
            parallel_for(sizes[s], add_one, visits);
            parallel_sum(sizes[s], add_up, x, 2, sums[threads]);
            assert_that(sums[threads][0] == sums[1][0] && sums[threads][1] == (double)sizes[s]);
        }
        for (count_t i = 0; i < sizes[s]; i++)
            assert_that(visits[i] == 3);
    }
}

static strata_status fail_from(void *first, count_t task, int thread)
{
    if (thread < 0 || thread >= 3)
        return FAIL(STRATA_SYSTEM_ERROR, "thread %d", thread);
    return task < *(count_t *)first ? STRATA_OK : REFUSE(NOWHERE, "task %d.", (int)task);
}

static void the_first_failure_is_reported(void **state)
{
    (void)state;
    parallel_set_threads(3);
    for (count_t first = 0; first < 100; first += 7)
        assert_ok(parallel_run(first, fail_from, &first));
    assert_refused(parallel_run(5000, fail_from, &(count_t){1234}), "error: task 1234.");
}

static void keep_notice(const char *text, void *kept)
{
    text_format(kept, 16, "%s", text);
}

static void messages_have_one_place(void **state)
{
    (void)state;
    message_set(NOWHERE, "cause %d", 1);
    message_locate((place){"a.yaml", 2, 3});
    message_locate((place){"b.yaml", 4, 5});
    message_append("!");
    assert_string_equal(strata_error_message(), "a.yaml:2:3: error: cause 1!");
    message_append("%5000d", 1);
    assert_int_equal(strlen(strata_error_message()), MESSAGE_CAPACITY - 1);

    char kept[16] = "";
    notice_listen(keep_notice, kept);
    notice("%g", 0.5);
    notice_listen(NULL, NULL);
    notice("dropped");
    assert_string_equal(kept, "0.5");
}

static void reads_numbers_and_keywords(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        size_t length;
    } numbers[] = {{"12x", 2},  {".5", 2}, {"1.e-3*", 5}, {"2e", 1},
                   {"2e+x", 1}, {".", 0},  {"e1", 0}};
    for (int i = 0; i < LENGTH(numbers); i++)
        assert_int_equal(text_number_length(numbers[i].text), numbers[i].length);
    const char *end;
    assert_that(text_to_double("2.5,1", &end) == 2.5 && *end == ',');
    assert_that(text_is("Solver", "sOLVER") && !text_is("solve", "solver"));
    assert_that(text_ends_with("a.VTU", ".vtu") && !text_ends_with("u", ".vtu"));
}

static void suggests_only_near_names(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"lidd", "error:  Did you mean \"lid\"?"},
                                           {"awlls", "error:  Did you mean \"walls\"?"},
                                           {"cylinder", "error: "}};
    for (int i = 0; i < LENGTH(cases); i++) {
        suggestion search = {.typed = cases[i][0]};
        suggestion_offer(&search, "lid");
        suggestion_offer(&search, "walls");
        message_set(NOWHERE, "%s", "");
        suggestion_append(&search);
        assert_string_equal(strata_error_message(), cases[i][1]);
    }
}

static void memory_is_measured(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const count_t touched = system_peak_bytes() + (8 << 20);
    memset(test_allocate(memory, touched, 1), 1, (size_t)touched);
    assert_that(system_peak_bytes() >= touched && system_peak_bytes() < 4 * touched);
    assert_that(system_available_bytes() > 0);

    struct rlimit before;
    assert_that(getrlimit(RLIMIT_DATA, &before) == 0);
    assert_that(setrlimit(RLIMIT_DATA, &(struct rlimit){(rlim_t)touched, before.rlim_max}) == 0);
    const count_t available = system_available_bytes();
    assert_that(setrlimit(RLIMIT_DATA, &before) == 0);
    assert_int_equal(available, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(pools_give_aligned_zeros),
                                       cmocka_unit_test(growth_that_fails_keeps_the_block),
                                       cmocka_unit_test(cleanups_run_newest_first),
                                       cmocka_unit_test(loops_do_not_depend_on_the_threads),
                                       cmocka_unit_test(the_first_failure_is_reported),
                                       cmocka_unit_test(messages_have_one_place),
                                       cmocka_unit_test(reads_numbers_and_keywords),
                                       cmocka_unit_test(suggests_only_near_names),
                                       cmocka_unit_test(memory_is_measured)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
