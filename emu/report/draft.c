#include "emu/report/draft.h"

#include "lib/error.h"

#include <stdlib.h>

__attribute__((noreturn)) static void out_of_memory(void) {
  fputs("pcaxemu: out of memory for the report\n", stderr);
  exit(STATUS_FAILED);
}

FILE *draft_open(struct draft *draft) {
  draft->out = open_memstream(&draft->text, &draft->length);
  if (!draft->out) out_of_memory();
  return draft->out;
}

char *draft_close(struct draft *draft) {
  if (ferror(draft->out) || fclose(draft->out) != 0) out_of_memory();
  return draft->text;
}
