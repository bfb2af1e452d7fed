#include "report/report.h"

int report_command(int argc, char **argv)
{
    (void)argc, (void)argv;
    return EXIT_FAILED;
}

bool report_folder(const char *folder, bool quiet, failure *why)
{
    (void)folder, (void)quiet, (void)why;
    return true;
}
