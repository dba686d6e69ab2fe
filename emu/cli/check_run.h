/* The checks of options that bear on one another, once the whole command line has been read. */
#pragma once

#include "emu/cli/options.h"

/* Also settles the sysroot. */
bool check_run(struct options *options, struct error *error);
