#include "emu/run/guest_call.h"

#include "emu/symbols/symbols.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/pcaxemu.h"
#include "mmu/registry.h"

#include <stdlib.h>

static_assert((int)PCAXEMU_SWAP == (int)PAGE_SWAP && (int)PCAXEMU_SPLIT + 1 == (int)PAGE_EVENTS,
              "events have one numbering");

static uint64_t inject(struct run *run, uint64_t event, uint64_t start, uint64_t bytes) {
  if (event >= PAGE_EVENTS || !bytes || start >> ADDRESS_BITS) return 0;
  uint64_t end = start + min_u64(bytes, BIT(ADDRESS_BITS) - start);
  return memory_apply_to_range(run->memory, run->space, event, page_floor(start), page_ceil(end));
}

static uint64_t read_counter(struct run *run, uint64_t machine, uint64_t counter) {
  if (machine >= run->options->machine_count) return 0;
  run_read_counts(run);
  const struct run_counts *common = &run->sample.run;
  const struct machine_counts *own = &run->sample.machines[machine];
  const uint64_t values[] = {
      [PCAXEMU_INSTRUCTIONS] = common->instructions,
      [PCAXEMU_LOADS] = common->loads,
      [PCAXEMU_STORES] = common->stores,
      [PCAXEMU_PAGE_FAULTS] = common->os.page_faults,
      [PCAXEMU_SHOOTDOWNS] = common->os.shootdowns,
      [PCAXEMU_SWAP_OUTS] = common->os.swap_outs,
      [PCAXEMU_SWAP_INS] = common->os.swap_ins,
      [PCAXEMU_SITE_CDTLB] = own->mmu.load_sites[SITE_CDTLB],
      [PCAXEMU_SITE_STLB] = own->mmu.load_sites[SITE_STLB],
      [PCAXEMU_SITE_WALK] = own->mmu.load_sites[SITE_WALK],
      [PCAXEMU_SITE_PCAT_M] = registry_read_counter(&own->mmu, "load_sites.pcat_m"),
      [PCAXEMU_SITE_PCAT_HS] = registry_read_counter(&own->mmu, "load_sites.pcat_hs"),
      [PCAXEMU_SITE_PCAT_HD] = registry_read_counter(&own->mmu, "load_sites.pcat_hd"),
      [PCAXEMU_STALE_FILLS] = own->mmu.dirty.stale_fills,
      [PCAXEMU_STOPPED_AT_STLB] = own->mmu.dirty.stopped_at_stlb,
      [PCAXEMU_DIRTY_WALKS] = own->mmu.dirty.walks,
      [PCAXEMU_NEEDLESS_WALKS] = own->mmu.dirty.needless_walks,
      [PCAXEMU_PCAT_SHOOTDOWNS] = registry_read_counter(&own->mmu, "pcat_shootdowns"),
      [PCAXEMU_CYCLES] = own->core.cycles,
  };
  return counter < COUNT_OF(values) ? values[counter] : 0;
}

/* A program that was built with an earlier header gives no name, so the place of its call serves as one. */
static void begin_region(struct run *run, uint64_t pc, uint64_t name_address) {
  if (!run->options->roi) return;
  char name[PCAXEMU_REGION_NAME_BYTES + 1] = "", *place = NULL;
  if (name_address) user_read_string(run->space, name_address, name, sizeof name);
  name[PCAXEMU_REGION_NAME_BYTES] = '\0';
  if (!*name) {
    struct code_location location = space_locate(run->space, pc);
    place = symbols_describe(run->symbols, &location);
  }
  run_pause(run); /* a page fault for the name is no part of the region */
  run_mark_region(run, place ? place : name);
  free(place);
}

static uint64_t answer(struct run *run, uint64_t pc, uint64_t call, const uint64_t *argument) {
  switch (call) {
  case PCAXEMU_CALL_PRESENT: return 1;
  case PCAXEMU_CALL_ROI_BEGIN: begin_region(run, pc, address_untagged(argument[0])); return 0;
  case PCAXEMU_CALL_ROI_END: run_mark_region(run, NULL); return 0;
  case PCAXEMU_CALL_INJECT: return inject(run, argument[0], address_untagged(argument[1]), argument[2]);
  case PCAXEMU_CALL_DESCRIPTOR: return feed_descriptor(&run->feed, address_untagged(argument[0]));
  case PCAXEMU_CALL_MACHINES: return run->options->machine_count;
  case PCAXEMU_CALL_COUNTER: return read_counter(run, argument[0], argument[1]);
  default: return 0; /* a call from a later header does nothing, as on real hardware */
  }
}

void guest_call_serve(struct run *run, struct registers *registers) {
  registers->x[0] = answer(run, registers->pc, registers->x[1], &registers->x[2]);
}
