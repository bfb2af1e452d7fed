#include "scenario_helpers.h"

#include <stdlib.h>

#include "base/files.h"
#include "scenario/reference.h"

static const char *read_page(const char *path)
{
    size_t size = 0;
    const char *page = file_read(memory, path, 1000000, &size, &why);
    if (!page)
        fail_msg("%s", why.message);
    return page ? page : "";
}

TEST(the_printed_defaults_load_as_the_defaults)
{
    const scenario *printed = LOAD(reference_defaults(memory));
    assert_string_equal(scenario_resolved(printed, memory), scenario_resolved(LOAD(""), memory));
    assert_memory_equal(&point_of(printed, 0)->nodes, &CONFIG("")->nodes, sizeof(nodes_config));
    assert_string_equal(scenario_notes(printed), "");
}

TEST(the_page_of_keys_is_current)
{
    const char *page = reference_markdown(memory);
    if (getenv("RELAYLAB_WRITE_DOCS"))
        assert_true(file_replace("docs/keys.md", page, strlen(page), &why));
    if (strcmp(read_page("docs/keys.md"), page) != 0)
        fail_msg("%s", "docs/keys.md is stale; run this test with RELAYLAB_WRITE_DOCS=1");
}

TEST(every_example_in_the_manual_loads)
{
    static const char fence[] = "```ini\n";
    int examples = 0;
    for (const char *at = read_page("docs/scenarios.md"); (at = strstr(at, fence)); examples++) {
        at += strlen(fence);
        const char *example = arena_print(memory, "%.*s", (int)strcspn(at, "`"), at);
        assert_string_equal(REFUSAL(example), "(accepted)");
    }
    assert_true(examples > 0);
}

TEST(every_completion_is_a_key_and_a_value_that_it_takes)
{
    char *lines = arena_print(memory, "%s", reference_completions(memory, 2));
    assert_contains(lines, "\nreceiver.sampling single double fractional\n");
    assert_contains(lines, "\nrd2.enabled false true\n");
    assert_contains(lines, "\nnodes.relay2 none\n");
    while (lines && *lines) {
        char *words = strsep(&lines, "\n");
        const char *name = strsep(&words, " ");
        assert_contains(REFUSAL(arena_print(memory, "%s =", name)), "has no value");
        while (words)
            assert_non_null(LOAD(arena_print(memory, "%s = %s", name, strsep(&words, " "))));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCENARIO_TEST(the_printed_defaults_load_as_the_defaults),
        SCENARIO_TEST(the_page_of_keys_is_current),
        SCENARIO_TEST(every_example_in_the_manual_loads),
        SCENARIO_TEST(every_completion_is_a_key_and_a_value_that_it_takes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
