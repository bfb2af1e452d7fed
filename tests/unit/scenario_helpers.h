/* Loading scenarios from strings. Each test gets a fresh `memory`. */
#pragma once

#include "unit.h"

#include <string.h>

#include "base/text.h"
#include "scenario/scenario.h"

static arena *memory;
static failure why;

static inline int open_memory(void **state __attribute__((unused)))
{
    memory = arena_create();
    return 0;
}

static inline int close_memory(void **state __attribute__((unused)))
{
    arena_destroy(memory);
    return 0;
}

#define SCENARIO_TEST(name) cmocka_unit_test_setup_teardown(name, open_memory, close_memory)

/* A file's content, then any overrides. */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define LOAD(...) must_load(WORDS(__VA_ARGS__))
#define CONFIG(...) point_of(LOAD(__VA_ARGS__), 0)
#define ROWS(...) rows_of(LOAD(__VA_ARGS__))
#define REFUSAL(...) refusal_of(WORDS(__VA_ARGS__))

#define assert_contains(whole, part) check_contains(whole, part, __FILE__, __LINE__)

static inline void check_contains(const char *whole, const char *part, const char *file, int line)
{
    if (!strstr(whole, part)) {
        print_error("\"%s\" lacks \"%s\"\n", whole, part);
        _fail(file, line);
    }
}

static inline scenario *try_load(const char *const *words)
{
    size_t count = 0;
    while (words[count + 1])
        count++;
    return scenario_parse(memory, "dir/s.ini", words[0], strlen(words[0]), words + 1, count, &why);
}

static inline scenario *must_load(const char *const *words)
{
    scenario *loaded = try_load(words);
    if (!loaded)
        fail_msg("%s", why.message);
    return must_have(loaded);
}

static inline config *point_of(const scenario *loaded, size_t point)
{
    config *settings = scenario_config(loaded, point, memory, &why);
    if (!settings)
        fail_msg("%s", why.message);
    return must_have(settings);
}

/* What a user would be told, whether loading fails or a point does. */
static inline const char *refusal_of(const char *const *words)
{
    const scenario *loaded = try_load(words);
    for (size_t point = 0; loaded && point < scenario_points(loaded); point++) {
        if (!scenario_config(loaded, point, memory, &why)) {
            scenario_blame(loaded, point, &why);
            return why.message;
        }
    }
    return loaded ? "(accepted)" : why.message;
}

/* The axes' names and then each point's values, as in "a,b 1,x 1,y". */
static inline const char *rows_of(const scenario *loaded)
{
    text out = {.memory = memory};
    for (size_t axis = 0; axis < scenario_axes(loaded); axis++)
        text_add(&out, "%s%s", axis ? "," : "", scenario_axis_name(loaded, axis));
    for (size_t point = 0; point < scenario_points(loaded); point++)
        for (size_t axis = 0; axis < scenario_axes(loaded); axis++)
            text_add(&out, "%s%s", axis ? "," : " ", scenario_axis_value(loaded, point, axis));
    return text_string(&out);
}
