#include "node/daemon_main.h"
#include "relay.h"

int main(int argc, char **argv)
{
    return daemon_main(&relay_role, argc, argv);
}
