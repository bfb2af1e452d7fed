/* Figures, a summary and a page from a result folder. Messages go to standard error. */
#pragma once

#include "base/failure.h"

/* `relaylab report`; argv[0] is "report". Returns an exit status. */
int report_command(int argc, char **argv);

/* Writes the default report to `folder`/report. Without gnuplot it still succeeds: it writes all
 * but the figures and says what to install, even if `quiet`. */
bool report_folder(const char *folder, bool quiet, failure *why);
