/* A victim buffer: it keeps what the CDTLB evicts, and gives it back when the CDTLB misses. */
#include "mmu/mmu.h"

enum { BUFFER };

static bool lookup(struct unit *self, enum level level, const struct request *request,
                   struct translation *translation) {
  return level == LEVEL_CDTLB &&
         table_take(&self->tables[BUFFER], mmu_page(self->mmu, request->address), translation);
}

static void evict(struct unit *self, enum level level, struct tlb_entry victim) {
  if (level != LEVEL_CDTLB) return;
  table_put(&self->tables[BUFFER], victim);
  mmu_note(self->mmu, victim, "victim buffer filled");
}

static void shootdown(struct unit *self, const struct shootdown *shootdown) {
  table_shootdown(&self->tables[BUFFER], shootdown);
}

DESIGN(victim) = {
    .name = "victim",
    .enabled_by = "victim.entries",
    .presets = {{"victim", "a buffer of the CDTLB's last 32 victims", "victim.entries=32"}},
    .tables = {[BUFFER] = {"victim", "victim buffer", .size = {0, FULLY_ASSOCIATIVE},
                           .entry_bits = TLB_ENTRY_BITS}},
    .lookup = lookup,
    .evict = evict,
    .shootdown = shootdown,
};
