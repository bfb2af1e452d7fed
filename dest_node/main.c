#include "dest.h"
#include "node/daemon_main.h"

int main(int argc, char **argv)
{
    return daemon_main(&dest_role, argc, argv);
}
