/* The executed instructions on their way from the CPU or a trace to the machines, in batches. */
#pragma once

#include "core/instruction.h"
#include "mmu/page_table.h"
#include "mmu/shootdown.h"

/* A trace record has up to four loads and four stores. */
enum { MAX_ACCESSES = 8, BATCH_STEPS = 1024 };

/* The part of a load or store that lies in one page. */
struct access {
  uint64_t address;
  pte_t descriptor; /* from a fresh walk, as it was before the instruction */
  uint16_t size;
  uint8_t kind;          /* ACCESS_LOAD or ACCESS_STORE */
  bool also_reads;       /* an atomic: a store whose result the core waits for */
  bool second_page;      /* the rest of the access before it, and no load or store of its own */
  bool leaves_base_page; /* the base register points into another page, or there is none */
};

/* Its accesses are the next ones in the batch. */
struct step {
  struct instruction instruction;
  pte_t code_descriptor; /* likewise from a fresh walk */
};

static_assert(MAX_ACCESSES < 16, "an instruction counts its accesses in four bits");
static_assert(sizeof(struct step) == 32, "every step is copied to another core, so it is kept small");

/* The page tables, the address space and its mappings stay as they are until a batch has been consumed. */
struct batch {
  uint32_t step_count, access_count;
  struct step steps[BATCH_STEPS];
  struct access accesses[BATCH_STEPS * MAX_ACCESSES];
};

struct address_space;

/* Something that sees every batch in order, on any thread but one at a time: a machine, the profiler, the
 * recorder. The other calls may be NULL; they come on the main thread, when all batches have been consumed.
 */
struct consumer {
  void *context;
  void (*consume)(void *context, const struct batch *batch);
  void (*switch_space)(void *context, const struct address_space *space); /* also before the first batch */
  void (*shootdown)(void *context, const struct shootdown *shootdown);
  void (*set_measuring)(void *context, bool measuring); /* false until it is first called */
  void (*enter_core)(void *context, unsigned core);
  void (*set_weight)(void *context, uint64_t weight); /* each event stands for this many; 1 until called */
};
