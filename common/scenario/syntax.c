/* inih's limits differ from build to build: it splits long lines, cuts section names, joins
 * indented lines and hides empty sections. So it is shown each pair trimmed and only up to its
 * "=", and values and headings are taken from the line itself. */
#include "scenario/syntax.h"

#include <ini.h>
#include <stdio.h>
#include <string.h>

#include "scenario/spelling.h"

typedef struct {
    syntax_handler *handle;
    void *context;
    failure *why;
    char *rest, *line;
    size_t number;
    bool awaited; /* inih has the line and has not called back */
    bool failed;
} reader;

static bool is_comment_mark(char letter)
{
    return letter == '#' || letter == ';';
}

/* A heading ends at the first "]" that only a comment follows, so that a case's name is free. */
static char *comment_after_heading(char *line)
{
    for (char *at = strchr(line, ']'); at; at = strchr(at + 1, ']')) {
        char *next = at + 1 + strspn(at + 1, " \t\v\f");
        if (!*next || is_comment_mark(*next))
            return next;
    }
    return NULL;
}

static char *comment_in_pair(char *line)
{
    bool in_value = false;
    for (char *at = line; *at; at++) {
        if (is_comment_mark(*at) && (at == line || is_blank(at[-1])))
            return at;
        if (!in_value && (*at == '=' || *at == ':')) {
            in_value = true;
            size_t blanks = strspn(at + 1, " \t");
            size_t quoted = spelling_quoted(at + 1 + blanks);
            at += quoted ? blanks + quoted : 0;
        }
    }
    return NULL;
}

static char *next_line(reader *self)
{
    char *line = spelling_trim(strsep(&self->rest, "\n"));
    self->number++;
    char *comment = *line == '[' ? comment_after_heading(line) : comment_in_pair(line);
    if (comment)
        *comment = '\0';
    return spelling_trim(line);
}

static void hand_over(reader *self, syntax_line line)
{
    line.number = self->number;
    self->failed = !self->handle(self->context, &line, self->why);
}

static char *feed_pair(char *buffer, int size, void *stream)
{
    reader *self = stream;
    while (self->rest && !self->awaited && !self->failed) {
        char *line = self->line = next_line(self);
        size_t length = strlen(line);
        if (*line == '[' && line[length - 1] == ']') {
            line[length - 1] = '\0';
            hand_over(self, (syntax_line){.section = spelling_trim(line + 1)});
        } else if (length > 0) {
            int head = (int)MIN(strcspn(line, "=:") + 1, (size_t)size - 3);
            snprintf(buffer, (size_t)size, "%.*s\n", head, line);
            self->awaited = true;
            return buffer;
        }
    }
    return NULL;
}

static int take_pair(void *user, const char *section, const char *name, const char *cut_value)
{
    (void)section;
    reader *self = user;
    if (!cut_value) /* some builds pass on a line that has no "=" */
        return 0;
    self->awaited = false;
    char *value = spelling_trim(self->line + strcspn(self->line, "=:") + 1);
    hand_over(self, (syntax_line){.name = name, .value = value});
    return !self->failed;
}

size_t syntax_read(arena *memory, const char *content, syntax_handler *handle, void *context,
                   failure *why)
{
    reader self = {.handle = handle, .context = context, .why = why};
    self.rest = arena_print(memory, "%s", content);
    ini_parse_stream(feed_pair, &self, take_pair, &self);
    if (self.awaited)
        failure_set(why, "", "cannot read \"%s\"; write KEY = VALUE, [SECTION] or # COMMENT",
                    spelling_shown(memory, self.line));
    return self.awaited || self.failed ? self.number : 0;
}
