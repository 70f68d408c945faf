/* Matrix Market files: each form of the format, each refusal, and exact round trips. */
#include "core/algebra/matrix_market.h"
#include "core/base/file.h"
#include "core/base/random.h"
#include "tests/support/check.h"

#include <math.h>
#include <string.h>

#define BANNER "%%MatrixMarket matrix "
#define GENERAL BANNER "coordinate real general\n"

static const char *file_of(pool *memory, const char *text)
{
    return test_file(memory, "a.mtx", text, strlen(text));
}

static void every_form_is_read(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    static const struct {
        const char *text;
        double dense[9];
    } forms[] = {
        {GENERAL "%c\n\n 3 3 4\n3 1 -2.5e0\n1\t3 .5\n\n1 3 +1\n1 1 7", {7, 0, 1.5, 0, 0, 0, -2.5}},
        {"%%matrixmarket MATRIX Coordinate Integer Symmetric\r\n3 3 2\r\n2 1 -4\r\n3 3 5\r\n",
         {0, -4, 0, -4, 0, 0, 0, 0, 5}},
        {BANNER "coordinate real skew-symmetric\n3 3 1\n3 2 2\n", {0, 0, 0, 0, 0, -2, 0, 2}},
        {BANNER "coordinate pattern symmetric\n3 3 2\n1 1\n3 1\n", {1, 0, 1, 0, 0, 0, 1}},
        {BANNER "array real general\n3 3\n1\n2\n3\n4\n0\n6\n7\n8\n9\n",
         {1, 4, 7, 2, 0, 8, 3, 6, 9}},
        {BANNER "array integer symmetric\n3 3\n1\n2\n3\n4\n5\n6\n", {1, 2, 3, 2, 4, 5, 3, 5, 6}},
        {BANNER "array real skew-symmetric\n3 3\n1\n2\n3\n", {0, -1, -2, 1, 0, -3, 2, 3}},
        {GENERAL "3 3 0", {0}}};
    for (int k = 0; k < LENGTH(forms); k++) {
        sparse *matrix;
        assert_ok(matrix_market_read(memory, file_of(memory, forms[k].text), &matrix));
        assert_that(matrix->rows == 3 && matrix->columns == 3);
        for (int i = 0; i < 9; i++)
            assert_near(sparse_entry(matrix, i / 3, i % 3), forms[k].dense[i], 0);
    }
}

static void bad_files_are_refused_with_their_line(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    static const char *const cases[][3] = {
        {"", "a.mtx:1:", "banner"},
        {"\x1f\x8b\x08", "a.mtx:1:", "gunzip"},
        {BANNER "coordinate complex general\n", "a.mtx:1:", "not \"complex\""},
        {BANNER "coordinate real hermitian\n", "a.mtx:1:", "not \"hermitian\""},
        {BANNER "array pattern general\n", "a.mtx:1:", "pattern"},
        {GENERAL "% nothing\n", "a.mtx:3:", "number of rows"},
        {GENERAL "2 -2 1\n", "a.mtx:2:", "number of columns"},
        {GENERAL "3000000000 2 1\n", "a.mtx:2:", "too large"},
        {GENERAL "2 2 99999999999999999999999\n", "a.mtx:2:", "number of entries"},
        {GENERAL "2 2 99999999999\n1 1 1\n", "a.mtx:3:", "ends after 1 of the 99999999999"},
        {GENERAL "2 2 1\n1 1 1\n2 2 1\n", "a.mtx:4:", "more entries"},
        {GENERAL "2 2 1\n0 1 1\n", "a.mtx:3:", "numbered from 1"},
        {GENERAL "2 2 1\n1 3 1\n", "a.mtx:3:", "outside"},
        {GENERAL "2 2 2\n1 1\n2 2 1\n", "a.mtx:3:", "the line ends"},
        {GENERAL "2 2 1\n1 1 1,5\n", "a.mtx:3:", "not \"1,5\""},
        {GENERAL "2 2 1\n1 1 1e999\n", "a.mtx:3:", "finite"},
        {GENERAL "2 2 1\n1 1 1D999\n", "a.mtx:3:", "finite"},
        {GENERAL "2 2 1\n1 1 1D\n", "a.mtx:3:", "not \"1D\""},
        {GENERAL "2 2 2\n1 1 1e308\n1 1 1e308\n", "a.mtx:", "add up to"},
        {GENERAL "2 2 1\n1 1 1 0\n", "a.mtx:3:", "end of the line"},
        {BANNER "coordinate integer general\n2 2 1\n1 1 1.5\n", "a.mtx:3:", "integer"},
        {BANNER "coordinate real symmetric\n2 3 0\n", "a.mtx:2:", "square"},
        {BANNER "coordinate real symmetric\n2 2 1\n1 2 1\n", "a.mtx:3:", "above the diagonal"},
        {BANNER "coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "a.mtx:3:", "on the diagonal"}};
    sparse *matrix;
    for (int k = 0; k < LENGTH(cases); k++)
        assert_refused(matrix_market_read(memory, file_of(memory, cases[k][0]), &matrix),
                       cases[k][1], cases[k][2]);
    static const char binary[] = GENERAL "1 1 1\n1 1 1";
    assert_refused(
        matrix_market_read(memory, test_file(memory, "a.mtx", binary, sizeof binary), &matrix),
        "a.mtx:3:", "NUL");
}

static void a_vector_is_a_row_or_a_column_of_the_right_size(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    double *x;
    const char *row = file_of(memory, GENERAL "1 3 2\n1 3 2\n1 3 1\n");
    assert_ok(matrix_market_read_vector(memory, row, 3, &x));
    assert_memory_equal(x, ((double[]){0, 0, 3}), 3 * sizeof *x);
    assert_refused(matrix_market_read_vector(memory, row, 4, &x), "a.mtx:2:", "4 entries");
    assert_refused(matrix_market_read_vector(memory, file_of(memory, GENERAL "2 2 0\n"), 4, &x),
                   "2 by 2");
    const char *const vectors[] = {
        "%%MatrixMarket vector coordinate double general\n3 1\n2 2.5D+01\n",
        "%%MatrixMarket vector array real general\n3\n0\n250d-1\n0\n"};
    for (int k = 0; k < LENGTH(vectors); k++) {
        assert_ok(matrix_market_read_vector(memory, file_of(memory, vectors[k]), 3, &x));
        assert_memory_equal(x, ((double[]){0, 25, 0}), 3 * sizeof *x);
    }
}

/* Powers of two and ten and their neighbours, which are the hard cases, and then any numbers. */
static double hard_number(int k)
{
    const int base = k / 3;
    const double x = base < 2100 ? ldexp(1, base - 1077)
                     : base < 2732
                         ? pow(10, base - 2100 - 323)
                         : ldexp(random_at(k) - 0.5, (int)(2040 * random_at(base)) - 1020);
    return k % 3 == 0 ? -x : nextafter(x, k % 3 == 1 ? 0 : INFINITY);
}

static void written_numbers_read_back_to_the_same_bits(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    enum { SIZE = 150000 };
    sparse *matrix, *read;
    assert_ok(sparse_create(memory, SIZE, 7, SIZE, &matrix));
    for (int k = 0; k < SIZE; k++) {
        matrix->start[k + 1] = (k + 1) / 3 * 3;
        matrix->column[k] = 2 * (k % 3);
        matrix->value[k] = hard_number(k);
    }
    const char *path = file_of(memory, "");
    double *x;
    assert_ok(matrix_market_write_vector(path, SIZE, matrix->value));
    assert_ok(matrix_market_read_vector(memory, path, SIZE, &x));
    assert_memory_equal(x, matrix->value, SIZE * sizeof *x);

    assert_ok(matrix_market_write(path, matrix));
    assert_ok(matrix_market_read(memory, path, &read));
    assert_memory_equal(read->start, matrix->start, (SIZE + 1) * sizeof *read->start);
    assert_memory_equal(read->column, matrix->column, SIZE * sizeof *read->column);
    for (int k = 0; k < SIZE; k++)
        assert_near(read->value[k], matrix->value[k], 0);

    char *bytes;
    count_t size;
    assert_ok(file_read(memory, path, 1 << 30, &bytes, &size));
    bytes[size - 2] = 'x';
    assert_refused(matrix_market_read(memory, file_of(memory, bytes), &read), "a.mtx:150002:");
}

static void no_damage_to_a_file_does_worse_than_a_refusal(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    static const char whole[] =
        BANNER "coordinate real symmetric\n%\n3 3 3\n1 1 2\n3 2 -1e1\n3 3 4\n";
    static const char noise[] = "\n %-09e\r";
    for (int at = 0; at + 1 < LENGTH(whole); at++) {
        char text[sizeof whole];
        memcpy(text, whole, sizeof whole);
        text[at] = noise[(int)(random_at(at) * LENGTH(noise))];
        sparse *matrix;
        const strata_status status = matrix_market_read(memory, file_of(memory, text), &matrix);
        if (status != STRATA_OK)
            assert_refused(status, "a.mtx:");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_is_read),
        cmocka_unit_test(bad_files_are_refused_with_their_line),
        cmocka_unit_test(a_vector_is_a_row_or_a_column_of_the_right_size),
        cmocka_unit_test(written_numbers_read_back_to_the_same_bits),
        cmocka_unit_test(no_damage_to_a_file_does_worse_than_a_refusal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
