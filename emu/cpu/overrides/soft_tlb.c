/* How Unicorn fills its own TLB. It still walks the guest's tables itself, and checks their permissions. */
#include "emu/cpu/overrides/overrides.h"

/* What an entry permits. With the last, every store fills it again. */
enum { MAY_WRITE = 0x2, WRITE_REFILLS = 0x40 };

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
  if (cpu) cpu->inside.processor = processor;
  if (!writable || guarded) return;
  original_tlb_set_dirty_aarch64(processor, address);
  page_filter_add(&cpu->unguarded_frames, frame);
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
