/* What a translation design declares. docs/designs.md is the tutorial, and designs/victim.c a short example.
 *
 *   load or store:  [load, store] -> CDTLB -> [lookup] -> STLB -> [lookup] -> walker -> [walked]
 *   on the way back, for each TLB that missed:  [fill] [choose_victim] [evict]; and last, [miss]
 *
 * Every member but `name` may be left out. Whatever a design serves goes through the coherence check. */
#pragma once

#include "lib/setting.h"
#include "mmu/coherence.h"
#include "mmu/energy.h"
#include "mmu/state_visitor.h"
#include "mmu/table.h"

enum level { LEVEL_CDTLB, LEVEL_STLB };

/* A count that every report gives. A dot in `field` nests it in the JSON. The loads that a `load` hook serves
 * belong in a counter named "load_sites.SOMETHING", so that the sites add up. */
struct counter {
  const char *field, *label;
  bool in_text;        /* the text report shows it too, as it does every site */
  bool follows_kernel; /* shootdowns and switches alone decide it, so --sample need not estimate it */
  const char *meaning; /* a phrase that explains it on the HTML page */
};

/* One core's copy of a design. */
struct unit {
  const struct design *design;
  struct mmu *mmu;
  const void *config;  /* the design's own struct of settings, which all cores share */
  void *state;         /* `state_bytes` of zeros at first */
  uint64_t *counters;  /* in the order of the design's */
  struct unit *needed; /* this core's copy of the design that it `needs` */
  uint64_t alarm;      /* `wake` is called when the core has run this many instructions; 0 for never */
  struct table tables[DESIGN_TABLES];
};

/* What is known of a machine before it is built. */
struct design_plan {
  const struct mmu_config *mmu;
  const struct table_config *tables;
  const void *config;
  uint64_t code_blocks; /* in the L1i and the L2 */
};

enum { DESIGN_PRESETS = 4, DESIGN_COUNTERS = 12 };

struct design {
  const char *name;
  const char *enabled_by;     /* a machine has the design if this setting is not 0; or if another needs it */
  const struct design *needs; /* one that must be present with it */
  struct preset presets[DESIGN_PRESETS];
  struct table_spec tables[DESIGN_TABLES];
  struct setting settings[DESIGN_SETTINGS]; /* see lib/setting_rows.h */
  struct counter counters[DESIGN_COUNTERS];
  size_t state_bytes;
  bool never_misses; /* no hardware, but a bound: reports measure translation's cost against it */

  uint64_t (*more_bits)(const struct design_plan *plan);    /* storage beyond its tables' entries */
  const char *(*objection)(const struct design_plan *plan); /* why such a machine cannot be built, or NULL */
  void (*start)(struct unit *self);
  void (*stop)(struct unit *self);

  /* Fetch enters a block of code, with the marks that mmu_mark_code gave it. It may just have been cached. */
  void (*fetch)(struct unit *self, uint64_t physical_pc, uint16_t marks, bool just_filled);

  /* Before the CDTLB. True if it has served the access: it has then set `entry` and `server`. */
  bool (*load)(struct unit *self, const struct request *request, struct translation *translation);
  bool (*store)(struct unit *self, const struct request *request, struct translation *translation);

  /* A load or store has missed this TLB. True if it has served it, likewise. */
  bool (*lookup)(struct unit *self, enum level level, const struct request *request,
                 struct translation *translation);

  /* An access of any kind has hit the STLB. */
  void (*stlb_hit)(struct unit *self, struct tlb_entry entry);

  /* A walk has ended at `descriptor`. The design may widen the entry that the TLBs will get. */
  void (*walked)(struct unit *self, const struct request *request, const pte_t *descriptor,
                 struct tlb_entry *entry);

  /* A TLB is about to take an entry; the STLB also for a fetch. False keeps it out. */
  bool (*fill)(struct unit *self, enum level level, const struct request *request, struct tlb_entry entry);

  /* The set is full. Returns the way to give up, or -1 to leave the choice to the TLB. */
  int (*choose_victim)(struct unit *self, enum level level, const struct assoc_entry *set, unsigned ways);
  void (*evict)(struct unit *self, enum level level, struct tlb_entry victim);

  /* A load or store missed this TLB, which has now been filled. The place to learn, and to prefetch. */
  void (*miss)(struct unit *self, enum level level, const struct request *request,
               struct translation *translation);

  void (*shootdown)(struct unit *self, const struct shootdown *shootdown);
  void (*descriptor_filled)(struct unit *self);           /* an invalid one, which needs no shootdown */
  void (*switch_space)(struct unit *self);                /* the core is leaving an address space */
  void (*wake)(struct unit *self, uint64_t instructions); /* it must move or clear its alarm */

  /* Only if `state` holds pointers. Otherwise the exhaustive check keeps its bytes, and always the tables'.
   */
  void (*visit_state)(struct unit *self, struct state_visitor *visitor);
};

void design_register(const struct design *design);

/* DESIGN(victim) = {...}; defines `victim_design`, and adds it to the program. */
#define DESIGN(id)                                                                                \
  extern const struct design id##_design;                                                         \
  __attribute__((constructor)) static void register_##id(void) { design_register(&id##_design); } \
  const struct design id##_design
