/* A CPU with hand-built page tables and a hook that counts, with no kernel. */
#pragma once

#include "emu/cpu/cpu.h"

enum { CODE = 0x400000 };
static const uint64_t DATA = 0x7f1234567000;
static const uint32_t NOP = 0xd503201f, SVC = 0xd4000001, LDR_X0_X1 = 0xf9400020, STR_X0_X1 = 0xf9000020;

static inline uint32_t mov_x0(unsigned value) { return 0xd2800000 | value << 5; }

struct rig {
  struct ram ram;
  struct cpu *cpu;
  struct registers registers;
  struct translation_base space;
  uint64_t next_frame; /* frames are taken from the top of the RAM */
  uint64_t code_frame; /* at CODE */
  bool skips;          /* with cpu_skip, which then counts in `hooked` */
  uint64_t hooked, stop_at;
  uint64_t seen[32]; /* X0 to SP, as the hook read them when it stopped */
};

struct rig *rig_create(uint64_t ram_bytes);
struct rig *rig_create_with(uint64_t ram_bytes, cpu_hook *hook, void *context); /* a hook of the caller's */
void rig_destroy(struct rig *rig);

uint64_t rig_new_frame(struct rig *rig);
void rig_new_space(struct rig *rig);

/* The current space's descriptor of an address, with the tables that it needs. */
pte_t *rig_descriptor(struct rig *rig, uint64_t address);
pte_t *rig_entry(struct rig *rig, uint64_t address, unsigned last_level);

/* Maps a new frame that is young, dirty and executable, and returns it. */
uint64_t rig_map(struct rig *rig, uint64_t address);

void rig_shoot_down(struct rig *rig, uint64_t address);

enum cpu_exit rig_run_at(struct rig *rig, uint64_t pc);

/* Runs these words and an SVC from CODE. */
enum cpu_exit rig_run_words(struct rig *rig, const uint32_t *words, size_t bytes);
#define RUN(rig, ...) \
  rig_run_words(rig, (uint32_t[]){__VA_ARGS__, SVC}, sizeof((uint32_t[]){__VA_ARGS__, SVC}))
