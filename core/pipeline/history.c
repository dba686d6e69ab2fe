#include "core/pipeline/history.h"

#include <string.h>

void history_rewind(struct history *history) {
  ptrdiff_t half = (history->end - history->buffer) / 2;
  history->next = history->buffer + half;
  memcpy(history->buffer, history->next, half * sizeof *history->next);
}
