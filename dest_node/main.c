#include "node/daemon_main.h"
#include "dest.h"

int main(int argc, char **argv)
{
    return daemon_main(&dest_role, argc, argv);
}
