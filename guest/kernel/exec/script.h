/* The first line of a script: "#!", an interpreter, and perhaps one argument, which may hold spaces. */
#pragma once

#include "lib/util.h"

enum { SCRIPT_LINE_BYTES = 256 };

struct script {
  char line[SCRIPT_LINE_BYTES + 1]; /* the start of the file, padded with zeros */
  char *interpreter, *argument;     /* these point into the line; the argument may be NULL */
};

static inline bool script_has_magic(const struct script *script) {
  return script->line[0] == '#' && script->line[1] == '!';
}

/* False if the line names no interpreter, or one that it is too short to hold. */
bool script_parse(struct script *script);
