#include "tests/unit/core/rig.h"

#include "emu/settings/settings.h"

/* Fetch, decode, dispatch and scheduling take six cycles, and retirement one. */
enum { PIPELINE_DEPTH = 7, SETTLING_CYCLES = 5000 };

struct core_config rig_config(void) {
  struct machine_config machine = {0};
  settings_apply_preset(&machine, "base");
  machine.core.l1d_prefetcher = L1D_PREFETCH_NONE;
  machine.core.l2_prefetcher = L2_PREFETCH_NONE;
  machine.core.dram.trefi = 1e9;
  return machine.core;
}

struct rig rig_start(const struct core_config *config) {
  return rig_of(core_create(config, true));
}

struct rig rig_of(struct core *core) {
  struct rig rig = {.core = core, .pc = RIG_CODE};
  core_enter_block(rig.core, &(struct instruction){.pc = RIG_CODE}, RIG_CODE, &(struct translation_route){0});
  for (int i = 0; i < BLOCK_BYTES / 4; i++) rig_compute(&rig, NO_REGISTER, NO_REGISTER, LATENCY_SIMPLE);
  return rig;
}

void rig_stop(struct rig *rig) { core_destroy(rig->core); }

void rig_execute(struct rig *rig, struct operation operation, const struct memory_access *accesses,
                 unsigned count) {
  core_execute(
      rig->core,
      &(struct instruction){.pc = rig->pc, .operation = operation, .follows_taken_branch = rig->taken},
      accesses, count);
  rig->pc = RIG_CODE + (rig->pc + 4) % BLOCK_BYTES;
  rig->taken = false;
}

void rig_compute(struct rig *rig, uint8_t destination, uint8_t source, enum latency_class class) {
  rig_execute(rig,
              (struct operation){.sources = {source}, .destinations = {destination}, .latency_class = class},
              NULL, 0);
}

void rig_access(struct rig *rig, uint8_t destination, uint8_t source, struct memory_access access) {
  rig_execute(rig, (struct operation){.sources = {source}, .destinations = {destination}}, &access, 1);
}

struct memory_access load_of(uint64_t physical) {
  return (struct memory_access){.physical = physical, .size = 8, .reads = true, .route.page = physical >> 12};
}

struct memory_access store_to(uint64_t physical) {
  return (struct memory_access){
      .physical = physical, .size = 8, .writes = true, .route.page = physical >> 12};
}

struct memory_access by_stlb(struct memory_access access) {
  access.route.depth = TRANSLATED_BY_STLB;
  return access;
}

struct memory_access by_walk(struct memory_access access, unsigned references) {
  access.route.depth = TRANSLATED_BY_WALK;
  access.route.reference_count = references;
  for (unsigned i = 0; i < references; i++) access.route.references[i] = RIG_TABLES + i * BLOCK_BYTES;
  return access;
}

struct core_counts rig_settle(struct rig *rig) {
  core_trap(rig->core, SETTLING_CYCLES);
  return core_read_counts(rig->core);
}

uint64_t rig_cycles_since(const struct rig *rig, const struct core_counts *start) {
  return core_read_counts(rig->core).cycles - start->cycles - PIPELINE_DEPTH;
}

uint64_t rig_time_load(struct rig *rig, struct memory_access access) {
  struct core_counts start = rig_settle(rig);
  rig_access(rig, NO_REGISTER, NO_REGISTER, access);
  return rig_cycles_since(rig, &start);
}
