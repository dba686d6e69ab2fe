/* The argument of --inject: EVENT[,every=N][,at=N][,pages=P]. */
#pragma once

#include "emu/cli/options.h"

/* On success the caller frees the injection's symbol. Whether that symbol exists is not known yet. */
bool injection_parse(struct injection *injection, const char *spec, struct error *error);
