#include "network/launcher.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/process.h"
#include "dest.h"
#include "net/sockets.h"
#include "node/daemon.h"
#include "relay.h"
#include "source.h"

#define LEAST_SECONDS_TO_START 10.0
#define SECONDS_TO_END 1.0

typedef struct {
    pid_t process; /* 0 once it has been waited for */
    int status, output;
    node_daemon *daemon;
    pthread_t thread;
    int stop_descriptor;
} local_node;

struct launcher {
    local_node nodes[MAX_NODES];
    int stop_threads;
};

static const node_role *role_of(int node)
{
    return node == NODE_SOURCE ? &source_role : node == NODE_DEST ? &dest_role : &relay_role;
}

static void *serve(void *argument)
{
    local_node *node = argument;
    daemon_serve(node->daemon, node->stop_descriptor);
    daemon_destroy(node->daemon);
    return NULL;
}

static bool start_thread(launcher *self, void *context, int node, const char *tap_at,
                         endpoint *bound, failure *why)
{
    local_node *own = &self->nodes[node];
    char name[32];
    snprintf(name, sizeof name, "inproc://%s", node_name_of(node).text);
    if (!endpoint_parse(name, true, bound, why))
        return false;
    own->stop_descriptor = self->stop_threads;
    own->daemon = daemon_create(&(daemon_settings){.role = role_of(node),
                                                   .context = context,
                                                   .listen = *bound,
                                                   .quiet = true,
                                                   .tap = tap_at},
                                why);
    int error = own->daemon ? pthread_create(&own->thread, NULL, serve, own) : 0;
    if (error) {
        daemon_destroy(own->daemon);
        own->daemon = NULL;
        failure_set(why, "", "cannot start a thread for %s: %s", node_name_of(node).text,
                    strerror(error));
    }
    return own->daemon != NULL;
}

/* The daemons lie beside this program, so that both are of one build. */
static bool find_program(const node_role *role, char path[PATH_MAX], failure *why)
{
    ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - 32);
    char *slash = length > 0 ? memrchr(path, '/', (size_t)length) : NULL;
    if (!slash)
        return FAIL(
            why, "cannot find the daemons, as /proc is not mounted; set nodes.transport = inproc");
    snprintf(slash, 32, "/relaylab-%s", role->name);
    return access(path, X_OK) == 0 ||
           FAIL(why, "%s: %s; install it beside relaylab, or set nodes.transport = inproc", path,
                strerror(errno));
}

static bool start_process(local_node *own, const nodes_config *nodes, int node, failure *why)
{
    char program[PATH_MAX];
    if (!find_program(role_of(node), program, why))
        return false;
    char listen[64] = "tcp://127.0.0.1:0";
    if (nodes->transport == TRANSPORT_IPC)
        snprintf(listen, sizeof listen, "ipc://@relaylab-%08x%08x", randombytes_random(),
                 randombytes_random());
    node_name name = node_name_of(node);
    const char *arguments[11] = {program, "--quiet", "--name", name.text, "--listen", listen};
    const char *options[][2] = {{"--keys", nodes->keys},
                                {"--tap", nodes->taps ? nodes->taps[node] : NULL}};
    for (size_t i = 0, count = 6; i < COUNT_OF(options); i++) {
        if (options[i][1]) {
            arguments[count++] = options[i][0];
            arguments[count++] = options[i][1];
        }
    }

    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return FAIL(why, "cannot start %s: %s", name.text, strerror(errno));
    pid_t parent = getpid();
    pid_t child = fork();
    if (child == 0) {
        /* In a group of its own, Ctrl-C reaches only the controller, which then saves and stops. */
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (getppid() == parent && setpgid(0, 0) == 0 && dup2(ends[1], STDOUT_FILENO) >= 0)
            execv(program, (char *const *)arguments);
        _exit(EXIT_FAILED);
    }
    int error = errno;
    close(ends[1]);
    own->output = ends[0];
    own->process = MAX(child, 0);
    return child > 0 || FAIL(why, "cannot start %s: %s", name.text, strerror(error));
}

static bool read_endpoint(const local_node *own, int node, double deadline, endpoint *bound,
                          failure *why)
{
    zmq_pollitem_t ready[] = {{NULL, own->output, ZMQ_POLLIN, 0},
                              {NULL, process_interrupt_descriptor(), ZMQ_POLLIN, 0}};
    while (!ready[0].revents && !process_interrupted() && clock_now() < deadline)
        sockets_wait(ready, COUNT_OF(ready), deadline);
    char line[ENDPOINT_SIZE] = "";
    char address[ENDPOINT_SIZE];
    if (!ready[0].revents || read(own->output, line, sizeof line - 1) <= 0 ||
        sscanf(line, "listening on %255s", address) != 1)
        return FAIL(why, "%s did not start", node_name_of(node).text);
    return endpoint_parse(address, false, bound, why);
}

static bool has_ended(local_node *own)
{
    if (own->process && waitpid(own->process, &own->status, WNOHANG) != 0)
        own->process = 0;
    return own->process == 0;
}

static void stop_all(void *argument)
{
    launcher *self = argument;
    eventfd_write(self->stop_threads, 1);
    for (int node = 0; node < MAX_NODES; node++)
        if (self->nodes[node].process)
            kill(self->nodes[node].process, SIGTERM);
    double deadline = clock_now() + SECONDS_TO_END;
    for (int node = 0; node < MAX_NODES; node++) {
        local_node *own = &self->nodes[node];
        if (own->daemon)
            pthread_join(own->thread, NULL);
        while (!has_ended(own)) {
            if (clock_now() > deadline)
                kill(own->process, SIGKILL);
            usleep(500);
        }
        if (own->output > 0)
            close(own->output);
    }
    close(self->stop_threads);
}

launcher *launcher_start(arena *memory, void *context, const nodes_config *nodes, int end,
                         endpoint *endpoints, failure *why)
{
    launcher *self = NEW(memory, launcher, 1);
    self->stop_threads = eventfd(0, EFD_CLOEXEC);
    arena_defer(memory, stop_all, self);
    bool threads = nodes->transport == TRANSPORT_INPROC;
    bool started =
        self->stop_threads >= 0 || FAIL(why, "cannot start the nodes: %s", strerror(errno));
    for (int node = NODE_SOURCE; started && node < end; node++)
        started = threads
                      ? start_thread(self, context, node, nodes->taps ? nodes->taps[node] : NULL,
                                     &endpoints[node], why)
                      : start_process(&self->nodes[node], nodes, node, why);
    double deadline = clock_now() + MAX(nodes->timeout + nodes->wait, LEAST_SECONDS_TO_START);
    for (int node = NODE_SOURCE; started && !threads && node < end; node++)
        started = read_endpoint(&self->nodes[node], node, deadline, &endpoints[node], why);
    return started ? self : NULL;
}

bool launcher_node_died(launcher *self, int node, failure *how)
{
    local_node *own = &self->nodes[node];
    if (own->daemon || !has_ended(own))
        return false;
    if (WIFSIGNALED(own->status))
        failure_set(how, "", "died of signal %d (%s)", WTERMSIG(own->status),
                    strsignal(WTERMSIG(own->status)));
    else
        failure_set(how, "", "ended with status %d", WEXITSTATUS(own->status));
    return true;
}
