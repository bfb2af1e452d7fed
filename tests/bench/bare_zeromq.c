/* The transport's limit: a source, two relays and a destination move the reference workload's
 * bytes over TCP on loopback, and compute nothing. Prints source samples a second.
 *
 *   bare_zeromq plain|curve SECONDS */
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>
#include <zmq.h>

#include "base/clock.h"

enum { RELAYS = 2, LINKS = 2 * RELAYS, SAMPLES = 256 * 152, BYTES = 8 * SAMPLES, QUEUE = 16 };
enum { LONGEST_SECONDS = 60 };

/* In memory that all processes share. Link i leads to relay i, and link RELAYS + i away from it. */
typedef struct {
    char public_key[41], secret_key[41];
    volatile char endpoint[LINKS][64];
    int curve;
} noticeboard;

static void *open_link(void *context, noticeboard *board, int link, int type)
{
    void *socket = zmq_socket(context, type);
    zmq_setsockopt(socket, type == ZMQ_PUSH ? ZMQ_SNDHWM : ZMQ_RCVHWM, &(int){QUEUE}, sizeof(int));
    if (board->curve) {
        zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, board->secret_key, 41);
        zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, board->public_key, 41);
        zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, board->public_key, 41);
        if (type == ZMQ_PULL)
            zmq_setsockopt(socket, ZMQ_CURVE_SERVER, &(int){1}, sizeof(int));
    }
    char *endpoint = (char *)board->endpoint[link];
    if (type == ZMQ_PULL) {
        zmq_bind(socket, "tcp://127.0.0.1:*");
        zmq_getsockopt(socket, ZMQ_LAST_ENDPOINT, endpoint, &(size_t){sizeof board->endpoint[0]});
    } else {
        do
            usleep(20000);
        while (!board->endpoint[link][0]);
        zmq_connect(socket, endpoint);
    }
    return socket;
}

/* Returns the batches a second that came in. */
static double pass_batches(noticeboard *board, int first_in, int ins, int first_out, int outs,
                           double seconds)
{
    static char zeros[2 * BYTES];
    void *context = zmq_ctx_new();
    void *in[RELAYS];
    void *out[RELAYS];
    for (int i = 0; i < ins; i++)
        in[i] = open_link(context, board, first_in + i, ZMQ_PULL);
    for (int i = 0; i < outs; i++)
        out[i] = open_link(context, board, first_out + i, ZMQ_PUSH);
    zmq_msg_t batch;
    zmq_msg_init(&batch);
    double started = 0;
    for (long batches = 0;; batches++) {
        for (int i = 0; i < ins; i++)
            zmq_msg_recv(&batch, in[i], 0);
        /* A relay sends two sampling phases. */
        for (int i = 0; i < outs; i++)
            zmq_send_const(out[i], zeros, ins ? 2 * BYTES : BYTES, 0);
        started = batches ? started : clock_now();
        if (outs == 0 && clock_now() > started + seconds)
            return (double)batches / (clock_now() - started);
    }
}

int main(int argc, char **argv)
{
    noticeboard *board =
        mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (argc != 3 || board == MAP_FAILED)
        return 2;
    board->curve = strcmp(argv[1], "curve") == 0;
    zmq_curve_keypair(board->public_key, board->secret_key);
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, 1 << 24);
    mallopt(M_TRIM_THRESHOLD, 1 << 30);

    alarm(LONGEST_SECONDS);
    for (int relay = -1; relay < RELAYS; relay++) {
        if (fork() != 0)
            continue;
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (relay < 0)
            pass_batches(board, 0, 0, 0, RELAYS, 0);
        else
            pass_batches(board, relay, 1, RELAYS + relay, 1, 0);
    }
    printf("%.0f\n", SAMPLES * pass_batches(board, RELAYS, RELAYS, 0, 0, strtod(argv[2], NULL)));
    return 0;
}
