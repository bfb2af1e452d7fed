#include "net/endpoint.h"

#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

static const char *after(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static bool is_wildcard(const char *host)
{
    return strcmp(host, "*") == 0 || strcmp(host, "0.0.0.0") == 0 || strcmp(host, "::") == 0;
}

static bool parse_tcp(const char *written, const char *rest, bool listening, endpoint *out,
                      failure *why)
{
    const char *colon = strrchr(rest, ':');
    if (!colon || colon == rest || strchr(colon, ']') || strstr(rest, "//"))
        return FAIL(why, "\"%s\" is no endpoint; write tcp://HOST:PORT or ipc://PATH", written);
    bool bracketed = rest[0] == '[' && colon[-1] == ']';
    size_t length = (size_t)(colon - rest) - (bracketed ? 2 : 0);
    const char *host = rest + bracketed;
    size_t plain =
        strspn(host, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_*:%");
    if (length == 0 || length >= sizeof out->name || plain < length)
        return FAIL(why, "\"%s\" has no valid host; write a name or an address", written);
    snprintf(out->name, length + 1, "%s", host);
    if (!bracketed && strchr(out->name, ':'))
        return FAIL(why,
                    "\"%s\" is ambiguous; put an IPv6 address in brackets, as in tcp://[::1]:7000",
                    written);

    const char *port = colon + 1;
    bool digits = port[0] && strspn(port, "0123456789") == strlen(port) && strlen(port) <= 5;
    out->port = digits ? (int)strtol(port, NULL, 10) : strcmp(port, "*") == 0 ? 0 : -1;
    if (out->port < (listening ? 0 : 1) || out->port > 65535)
        return FAIL(why, "\"%s\" has no valid port; write a number from 1 to 65535", written);
    if (!listening && is_wildcard(out->name))
        return FAIL(why,
                    "\"%s\" is an address to listen on; name the host on which the daemon runs",
                    written);
    snprintf(out->text, sizeof out->text, "tcp://%s%s%s:%d", bracketed ? "[" : "", out->name,
             bracketed ? "]" : "", out->port);
    return true;
}

bool endpoint_parse(const char *written, bool listening, endpoint *out, failure *why)
{
    *out = (endpoint){0};
    const char *ipc = after(written, "ipc://");
    const char *path = ipc ? ipc : after(written, "inproc://");
    if (!path)
        return parse_tcp(written, after(written, "tcp://") ? after(written, "tcp://") : written,
                         listening, out, why);
    size_t longest = sizeof((struct sockaddr_un *)NULL)->sun_path - 1;
    if (!*path || strlen(path) > longest)
        return FAIL(why, "\"%s\" needs a path of 1 to %zu bytes", written, longest);
    out->kind = ipc ? ENDPOINT_IPC : ENDPOINT_INPROC;
    snprintf(out->name, sizeof out->name, "%s", path);
    snprintf(out->text, sizeof out->text, "%s://%s", ipc ? "ipc" : "inproc", path);
    return true;
}

static int resolve(const char *host, struct addrinfo **found)
{
    return getaddrinfo(host, NULL, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, found);
}

bool endpoint_needs_ipv6(const endpoint *self)
{
    struct addrinfo *found = NULL;
    if (self->kind != ENDPOINT_TCP || resolve(self->name, &found) != 0)
        return false;
    bool has_ipv4 = false;
    for (const struct addrinfo *each = found; each; each = each->ai_next)
        has_ipv4 |= each->ai_family == AF_INET;
    freeaddrinfo(found);
    return !has_ipv4;
}

static void add_if_local(const struct addrinfo *address, local_addresses *out)
{
    int probe = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool local = probe >= 0 && bind(probe, address->ai_addr, address->ai_addrlen) == 0;
    if (probe >= 0)
        close(probe);
    char numeric[64];
    if (!local || getnameinfo(address->ai_addr, address->ai_addrlen, numeric, sizeof numeric, NULL,
                              0, NI_NUMERICHOST) != 0)
        return;
    char *host = out->host[out->count];
    snprintf(host, sizeof out->host[0], address->ai_family == AF_INET6 ? "[%s]" : "%s", numeric);
    for (int i = 0; i < out->count; i++)
        if (strcmp(out->host[i], host) == 0)
            return;
    out->count++;
    out->beyond_loopback |= !after(numeric, "127.") && strcmp(numeric, "::1") != 0;
}

bool endpoint_local_addresses(const endpoint *self, local_addresses *out, failure *why)
{
    if (strcmp(self->name, "*") == 0) {
        *out = (local_addresses){1, {"*"}, true};
        return true;
    }
    *out = (local_addresses){0};
    struct addrinfo *found = NULL;
    int error = resolve(self->name, &found);
    if (error)
        return FAIL(why, "cannot listen on %s: %s; name this host, or write tcp://*:%d", self->text,
                    gai_strerror(error), self->port);
    for (const struct addrinfo *each = found; each && out->count < MAX_ADDRESSES;
         each = each->ai_next)
        add_if_local(each, out);
    freeaddrinfo(found);
    if (out->count == 0)
        return FAIL(why,
                    "cannot listen on %s: %s is not an address of this host. A daemon listens on "
                    "its own address, such as tcp://*:%d; "
                    "the other nodes' addresses belong in the controller's scenario, under [nodes]",
                    self->text, self->name, self->port);
    return true;
}
