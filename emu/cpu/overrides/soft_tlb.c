/* How Unicorn fills its own TLB. It still walks the guest's tables itself, and checks their permissions. */
#include "emu/cpu/overrides/overrides.h"

/* What an entry permits. With the last, every store fills it again. */
enum { MAY_READ = 0x1, MAY_WRITE = 0x2, WRITE_REFILLS = 0x40 };

BORROW(void, tlb_set_dirty_aarch64, void *processor, uint64_t address);

/* A store must drop any translation of the bytes that it changes, which takes a slow path. Unicorn 2.0 sends
 * every store there, and 2.1 may send only the first after a fill. Here the frame decides.
 */
OVERRIDE(void, tlb_set_page_with_attrs_aarch64, void *processor, uint64_t address, uint64_t frame,
         uint32_t attributes, int permits, int regime, uint64_t size) {
  struct cpu *cpu = calling_cpu;
  bool writable = cpu && permits & MAY_WRITE, guarded = writable && code_ledger_holds(&cpu->code, frame);
  if (guarded && UC_API_MINOR > 0) permits |= WRITE_REFILLS;
  original_tlb_set_page_with_attrs_aarch64(processor, address, frame, attributes, permits, regime, size);
  if (!cpu) return;
  cpu->inside.processor = processor;
  cpu->inside.regime = regime;
  cpu->tlb.fills++;
  if (!writable || guarded) return;
  original_tlb_set_dirty_aarch64(processor, address);
  page_filter_add(&cpu->unguarded_frames, frame);
}

/* Unicorn doubles its TLB when that is emptied while nearly full, which one that a stride thrashes never is.
 * It counts each fill of the same page as another entry. */
void make_tlb_seem_full(struct cpu *cpu, uint64_t entries) {
  for (uint64_t i = 0; i < entries; i++)
    original_tlb_set_page_with_attrs_aarch64(cpu->inside.processor, 0, 0, 0, MAY_READ, cpu->inside.regime,
                                             PAGE_BYTES);
}

/* The walker's read of a descriptor. The original searches the map of physical memory each time. */
OVERRIDE(uint64_t, address_space_ldq_le_aarch64, uc_engine *engine, void *space, uint64_t physical,
         uint32_t attributes, uint32_t *failure) {
  const struct cpu *cpu = calling_cpu;
  if (!cpu || physical >= cpu->ram->size)
    return original_address_space_ldq_le_aarch64(engine, space, physical, attributes, failure);
  if (failure) *failure = 0;
  return *(const pte_t *)ram_at(cpu->ram, physical);
}
