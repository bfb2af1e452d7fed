#include "node/daemon_main.h"
#include "source.h"

int main(int argc, char **argv)
{
    return daemon_main(&source_role, argc, argv);
}
