#include "unit.h"

#include <stdlib.h>
#include <string.h>

#include "base/csv.h"

static void assert_written(const char *cell, const char *expected)
{
    text out = {.memory = arena_create()};
    csv_add_cell(&out, cell);
    assert_string_equal(text_string(&out), expected);
    arena_destroy(out.memory);
}

TEST(formulas_are_guarded_and_numbers_are_not)
{
    assert_written("=1+1", "'=1+1");
    assert_written(" @SUM(A1)", "' @SUM(A1)");
    assert_written("-1+2", "'-1+2");
    assert_written("+e1", "'+e1");
    assert_written("=\"a\",b", "\"'=\"\"a\"\",b\"");
    assert_written("a;=1", "\"a;=1\"");
    assert_written("-5", "-5");
    assert_written("-2.5e-3", "-2.5e-3");
    assert_written("'tis", "'tis");
}

TEST(any_cells_read_back_as_they_were_written)
{
    enum { ROWS = 2000, COLUMNS = 3, LONGEST = 6 };
    static const char letters[] = "a1.e'\"=+-@,; \t\r\n";
    static char cells[ROWS][COLUMNS][LONGEST + 1];
    unsigned seed = 1;
    text out = {.memory = arena_create()};
    for (size_t row = 0; row < ROWS; row++)
        for (size_t column = 0; column < COLUMNS; column++) {
            for (int i = rand_r(&seed) % (LONGEST + 1); i-- > 0;)
                cells[row][column][i] = letters[(size_t)rand_r(&seed) % strlen(letters)];
            csv_add_cell(&out, cells[row][column]);
            text_add(&out, "%s", column + 1 < COLUMNS ? "," : row % 2 ? "\n" : "\r\n");
        }
    size_t count = 0;
    failure why;
    const csv_row *rows = csv_parse(out.memory, text_string(&out), ',', &count, &why);
    assert_int_equal(count, ROWS);
    for (size_t row = 0; row < ROWS; row++) {
        assert_int_equal(rows[row].count, COLUMNS);
        for (size_t column = 0; column < COLUMNS; column++)
            assert_string_equal(rows[row].cells[column], cells[row][column]);
    }
    arena_destroy(out.memory);
}

TEST(rows_know_their_lines)
{
    arena *memory = arena_create();
    size_t count = 0;
    failure why;
    const csv_row *rows = csv_parse(memory, "a; \"b\nc\" \n\nd;", ';', &count, &why);
    assert_int_equal(count, 2);
    assert_string_equal(rows[0].cells[1], "b\nc");
    assert_int_equal(rows[1].line, 4);
    assert_int_equal(rows[1].count, 2);
    arena_destroy(memory);
}

TEST(a_broken_quotation_names_its_line)
{
    arena *memory = arena_create();
    size_t count = 0;
    failure why;
    assert_null(csv_parse(memory, "a\n\"b\nc\n", ',', &count, &why));
    assert_non_null(strstr(why.message, "2: a quotation is never closed"));
    assert_null(csv_parse(memory, "a\nb\n\"c\"d\n", ',', &count, &why));
    assert_non_null(strstr(why.message, "3: text follows"));
    arena_destroy(memory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formulas_are_guarded_and_numbers_are_not),
        cmocka_unit_test(any_cells_read_back_as_they_were_written),
        cmocka_unit_test(rows_know_their_lines),
        cmocka_unit_test(a_broken_quotation_names_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
