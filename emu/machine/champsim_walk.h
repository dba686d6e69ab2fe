/* `walk.reads=champsim`: a walk costs the memory reads that it does in ChampSim at commit 2ff25011.
 *
 * That simulator gives each page's descriptor a frame of its own. Its PD cache remembers the frame of the
 * page that was last walked, so a walk reads there first, and then in the right one. No hardware does this.
 * Only the caches see these addresses: the walker still reads and updates the real tables. */
#pragma once

#include "core/core.h"

enum { CHAMPSIM_WALK_TABLES = 256 };

struct champsim_walk {
  uint64_t last_descriptor[CHAMPSIM_WALK_TABLES]; /* by a hash of its table */
};

/* Rewrites the references of a route that went by a walk. */
void champsim_walk_reroute(struct champsim_walk *walk, struct translation_route *route);
