/* The code hook: it turns each instruction that the CPU is about to run into a step for the machines.
 *
 * It decodes the instruction, works out its address and reads the descriptors. If one forbids the access, it
 * stops the CPU, so that the kernel can serve the fault. Otherwise the walkers set Access and Dirty, and only
 * then does the CPU run the instruction, through the same tables. */
#pragma once

#include "emu/cpu/cpu.h"
#include "emu/decode/decode.h"
#include "emu/run/feed.h"
#include "emu/run/ready_pages.h"

enum hook_stop {
  HOOK_LIMIT,      /* the instructions are up, or there was a breach */
  HOOK_PAGE_FAULT, /* see `fault` */
  HOOK_MISALIGNED, /* likewise */
  HOOK_GUEST_CALL, /* it has been counted, but the PC is still at it */
  HOOK_YIELD,      /* a YIELD or WFE has been counted, and the PC is after it */
};

struct cached_instruction {
  uint32_t word;
  struct decoded decoded;
};

struct hook {
  struct feed *feed;
  struct cpu *cpu;
  const uint64_t *x; /* the CPU's live registers */
  uint64_t limit;    /* it stops once the feed has this many instructions */
  uint64_t next_pc;  /* unless a branch is taken */
  /* The page that the PC is in. */
  uint64_t code_address;
  const uint32_t *code;
  pte_t code_descriptor;
  pte_t *lent_access_bit;
  bool is_alone; /* no other task could run, so there is no HOOK_YIELD; the caller sets this */
  struct cached_instruction *cache;
  enum hook_stop stop;
  struct {
    uint64_t address; /* with its tag */
    enum access_kind kind;
  } fault;
  struct ready_pages ready;
};

void hook_init(struct hook *hook, struct feed *feed);
void hook_free(struct hook *hook);

/* Give this to cpu_create, with the hook as its context. */
cpu_hook hook_on_instruction;

/* Runs the CPU for at most `instructions`. Aborts that only ask for Access or Dirty are dealt with here. */
enum cpu_exit hook_run(struct hook *hook, struct registers *registers, uint64_t instructions);
