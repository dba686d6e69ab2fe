#include "guest/kernel/exec/script.h"

#include <string.h>

static const char BLANKS[] = " \t";

bool script_parse(struct script *script) {
  char *name = script->line + 2, *end = name + strcspn(name, "\n");
  name += strspn(name, BLANKS);
  char *name_end = name + strcspn(name, " \t\n");
  if (name_end == name || name_end == script->line + SCRIPT_LINE_BYTES) return false;
  while (strchr(BLANKS, end[-1])) end--;
  *end = '\0';
  char *argument = name_end + strspn(name_end, BLANKS);
  script->argument = *argument ? argument : NULL;
  script->interpreter = name;
  *name_end = '\0';
  return true;
}
