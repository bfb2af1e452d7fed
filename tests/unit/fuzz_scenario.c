/* A libFuzzer target. Input that starts with "{" is a point's JSON. Any other is a scenario file,
 * whose last line, if it has no end, is an override. What loads must survive being written out. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "scenario/point.h"

enum { MOST_POINTS_CHECKED = 64 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "%s\n", what);
        abort();
    }
}

static bool all_points_hold(arena *memory, const scenario *loaded)
{
    failure why;
    for (size_t point = 0; point < scenario_points(loaded); point++) {
        if (!scenario_config(loaded, point, memory, &why)) {
            scenario_blame(loaded, point, &why);
            return false;
        }
    }
    return true;
}

static void check_copies(arena *memory, const scenario *loaded)
{
    failure why;
    const char *resolved = scenario_resolved(loaded, memory);
    const scenario *again = scenario_parse(memory, "r", resolved, strlen(resolved), NULL, 0, &why);
    require(again != NULL, why.message);
    require(all_points_hold(memory, again), "a resolved point is refused");
    require(strcmp(scenario_resolved(again, memory), resolved) == 0, "the resolved text changes");
    size_t last = scenario_points(loaded) - 1;
    json_t *sent = point_to_json(loaded, last);
    json_t *sent_again = point_to_json(again, last);
    require(json_equal(sent, sent_again), "a resolved point differs");
    require(point_from_json(memory, sent, NULL, &why) != NULL, why.message);
    json_decref(sent);
    json_decref(sent_again);
}

static void try_file(arena *memory, const char *bytes, size_t size)
{
    failure why;
    const char *line_end = memrchr(bytes, '\n', size);
    size_t file_size = line_end ? (size_t)(line_end + 1 - bytes) : size;
    const char *override = arena_print(memory, "%.*s", (int)(size - file_size), bytes + file_size);
    const scenario *loaded =
        scenario_parse(memory, "dir/s.ini", bytes, file_size, &override, *override != '\0', &why);
    if (loaded && scenario_points(loaded) <= MOST_POINTS_CHECKED && all_points_hold(memory, loaded))
        check_copies(memory, loaded);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    arena *memory = arena_create();
    const char *bytes = (const char *)data;
    if (size > 0 && *bytes == '{') {
        failure why;
        json_t *settings = json_loadb(bytes, size, JSON_ALLOW_NUL, NULL);
        point_from_json(memory, settings, NULL, &why);
        json_decref(settings);
    } else if (size > 0) {
        try_file(memory, bytes, size);
    }
    arena_destroy(memory);
    return 0;
}
