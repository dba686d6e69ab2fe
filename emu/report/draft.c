#include "emu/report/draft.h"

#include "lib/util.h"

FILE *draft_open(struct draft *draft) {
  draft->out = open_memstream(&draft->text, &draft->length);
  if (!draft->out) exit_out_of_memory();
  return draft->out;
}

char *draft_close(struct draft *draft) {
  if (ferror(draft->out) || fclose(draft->out) != 0) exit_out_of_memory();
  return draft->text;
}
