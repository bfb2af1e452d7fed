#pragma once

#include "node/run.h"

/* The command line that the three daemons share. Returns the exit status. */
int daemon_main(const node_role *role, int argc, char **argv);
