#include "tests/unit/emu/cpu/rig.h"

#include <check.h>
#include <stdlib.h>
#include <string.h>

static void count(void *engine, uint64_t pc, uint32_t size, void *context) {
  (void)engine, (void)size;
  struct rig *rig = context;
  if (pc != rig->stop_at) {
    rig->hooked++;
    return;
  }
  memcpy(rig->seen, cpu_live_registers(rig->cpu), sizeof rig->seen);
  cpu_stop(rig->cpu);
}

static uint64_t read_counter(void *context) { return 1000 + ((struct rig *)context)->hooked; }

struct rig *rig_create(uint64_t ram_bytes) {
  return rig_create_with(ram_bytes, count, NULL);
}

struct rig *rig_create_with(uint64_t ram_bytes, cpu_hook *hook, void *context) {
  struct rig *rig = xcalloc(1, sizeof *rig);
  struct error error;
  ck_assert(ram_init(&rig->ram, ram_bytes, &error));
  rig->cpu = cpu_create(&rig->ram, &(struct cpu_config){hook, read_counter, context ? context : rig}, &error);
  ck_assert_msg(rig->cpu, "%s", error.message);
  rig->next_frame = rig->ram.size;
  rig_new_space(rig);
  rig->code_frame = rig_map(rig, CODE);
  return rig;
}

void rig_destroy(struct rig *rig) {
  cpu_destroy(rig->cpu);
  ram_free(&rig->ram);
  free(rig);
}

uint64_t rig_new_frame(struct rig *rig) {
  assert(page_of(rig->next_frame) > RAM_RESERVED_FRAMES);
  return rig->next_frame -= PAGE_BYTES;
}

void rig_new_space(struct rig *rig) {
  rig->space = (struct translation_base){rig_new_frame(rig), rig->space.asid + 1};
  cpu_switch_space(rig->cpu, rig->space);
}

pte_t *rig_descriptor(struct rig *rig, uint64_t address) { return rig_entry(rig, address, TABLE_LEVELS - 1); }

pte_t *rig_entry(struct rig *rig, uint64_t address, unsigned last_level) {
  uint64_t table = rig->space.root;
  for (unsigned level = 0; level < last_level; level++) {
    pte_t *entry = ram_at(&rig->ram, page_table_slot(table, address, level));
    if (!pte_valid(*entry)) *entry = pte_for_table(rig_new_frame(rig));
    table = pte_frame(*entry);
  }
  return ram_at(&rig->ram, page_table_slot(table, address, last_level));
}

uint64_t rig_map(struct rig *rig, uint64_t address) {
  uint64_t frame = rig_new_frame(rig);
  *rig_descriptor(rig, address) = pte_after(pte_for_page(frame, true, true), ACCESS_STORE);
  return frame;
}

void rig_shoot_down(struct rig *rig, uint64_t address) {
  cpu_shootdown(rig->cpu,
                &(struct shootdown){.asid = rig->space.asid, .address = address, .bytes = PAGE_BYTES});
}

enum cpu_exit rig_run_at(struct rig *rig, uint64_t pc) {
  rig->registers.pc = pc;
  rig->hooked = 0;
  return rig->skips ? cpu_skip(rig->cpu, &rig->registers, &rig->hooked, UINT32_MAX)
                    : cpu_run(rig->cpu, &rig->registers);
}

enum cpu_exit rig_run_words(struct rig *rig, const uint32_t *words, size_t bytes) {
  memcpy(ram_at(&rig->ram, rig->code_frame), words, bytes);
  cpu_frame_changed(rig->cpu, rig->code_frame);
  return rig_run_at(rig, CODE);
}
