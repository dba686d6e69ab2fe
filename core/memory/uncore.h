/* What the cores share: the LLC's lines, DRAM's bus, and the directory that keeps their caches coherent.
 *
 * Each core has its own MSHRs at the LLC and its own view of DRAM's banks, since those follow one clock. */
#pragma once

#include "core/core.h"
#include "core/memory/channel.h"
#include "core/memory/contest.h"
#include "core/memory/directory.h"
#include "lib/assoc.h"

enum { CONTEST_BITS = 9 };

struct uncore {
  bool timed;
  unsigned cores, joined;
  struct assoc llc;
  struct directory directory; /* unused by a lone core, as is the channel */
  struct channel *channel;
  struct contest *contests; /* the lines that last moved between cores, by a hash; NULL when untimed */
  struct caches *caches[MOST_CORES_IN_DIRECTORY];
};
