/* inih tells headings, pairs and faults apart, but its limits differ from build to build: it splits
 * long lines, cuts section names, joins indented lines, and hides empty sections. So it is shown
 * only the trimmed start of each line, and long parts are taken from the line itself. */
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
    bool awaited; /* inih has the line and has not yet called back */
    bool probing; /* a heading is being followed by a pair, to make inih call back */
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
    while (self->rest) {
        char *line = spelling_trim(strsep(&self->rest, "\n"));
        self->number++;
        char *comment = *line == '[' ? comment_after_heading(line) : comment_in_pair(line);
        if (comment)
            *comment = '\0';
        if (*line)
            return spelling_trim(line);
    }
    return NULL;
}

static bool is_heading(const char *line)
{
    return *line == '[' && line[strlen(line) - 1] == ']';
}

static char *feed_line(char *buffer, int size, void *stream)
{
    reader *self = stream;
    if (self->awaited && !self->probing && is_heading(self->line)) {
        self->probing = true;
        snprintf(buffer, (size_t)size, "probe=\n");
        return buffer;
    }
    if (self->awaited || self->failed || (self->line = next_line(self)) == NULL)
        return NULL;
    self->awaited = true;
    self->probing = false;
    int head = (int)MIN(strcspn(self->line, "=:") + 1, (size_t)size - 3);
    snprintf(buffer, (size_t)size, "%.*s\n", head, self->line);
    return buffer;
}

static int take_pair(void *user, const char *section, const char *name, const char *value)
{
    (void)section;
    (void)name;
    reader *self = user;
    if (!value)
        return 0;
    syntax_line line = {.number = self->number};
    char *rest = self->line;
    if (self->probing) {
        rest[strlen(rest) - 1] = '\0';
        line.section = spelling_trim(rest + 1);
    } else {
        line.name = spelling_trim(strsep(&rest, "=:"));
        line.value = spelling_trim(rest);
    }
    self->awaited = false;
    self->failed = !self->handle(self->context, &line, self->why);
    return !self->failed;
}

size_t syntax_read(arena *memory, char *content, syntax_handler *handle, void *context,
                   failure *why)
{
    reader self = {.handle = handle, .context = context, .why = why, .rest = content};
    ini_parse_stream(feed_line, &self, take_pair, &self);
    if (self.awaited)
        failure_set(why, "", "cannot read \"%s\"; write KEY = VALUE, [SECTION] or # COMMENT",
                    spelling_shown(memory, self.line));
    return self.awaited || self.failed ? self.number : 0;
}
