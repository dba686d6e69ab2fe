#include "core/memory/uncore.h"

#include <stdlib.h>

/* A miss holds its victims' places in the directory until it ends, and so do its prefetches'. */
enum { LINES_ON_THE_MOVE = 4 };

struct uncore *uncore_create(const struct core_config *config, bool timed, unsigned cores) {
  assert(cores >= 1 && cores <= MOST_CORES_IN_DIRECTORY);
  struct uncore *uncore = xcalloc(1, sizeof *uncore);
  uncore->timed = timed;
  uncore->cores = cores;
  assoc_init(&uncore->llc, config->llc.size / BLOCK_BYTES, config->llc.ways);
  if (cores == 1) return uncore;
  directory_init(&uncore->directory,
                 cores * (config->l1d.size + config->l2.size) / BLOCK_BYTES + LINES_ON_THE_MOVE);
  if (!timed) return uncore;
  uncore->channel = xcalloc(1, sizeof *uncore->channel);
  uncore->contests = xcalloc(BIT(CONTEST_BITS), sizeof *uncore->contests);
  return uncore;
}

void uncore_destroy(struct uncore *uncore) {
  if (!uncore) return;
  assoc_free(&uncore->llc);
  directory_free(&uncore->directory);
  free(uncore->channel);
  free(uncore->contests);
  free(uncore);
}
