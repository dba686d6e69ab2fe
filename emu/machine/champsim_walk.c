#include "emu/machine/champsim_walk.h"

#include "lib/random.h"
#include "mmu/pte.h"

/* Far above the guest's memory, so that it meets no real frame. */
static uint64_t own_frame(uint64_t descriptor) { return page_floor(BIT(47) | random_mix(descriptor) >> 17); }

void champsim_walk_reroute(struct champsim_walk *walk, struct translation_route *route) {
  uint64_t *leaf = &route->references[route->reference_count - 1], descriptor = *leaf;
  uint64_t *last = &walk->last_descriptor[random_mix(page_of(descriptor)) % CHAMPSIM_WALK_TABLES];
  bool hit_pd_cache = route->reference_count == 1;
  if (hit_pd_cache) *leaf = own_frame(*last) + page_offset(descriptor);
  route->references[route->reference_count++] = own_frame(descriptor) + page_offset(descriptor);
  *last = descriptor;
}
