/* PC-indexed data address translation (Murthy and Sohi), in front of a conventional MMU.
 *
 *   fetch:  L2 -> L1i, with the access-PCAT bit set:  PCAT2 -> PCAT1
 *   load:   PCAT1 -> RPA buffer -> (no match) CDTLB -> STLB -> walk
 *   miss:   a new PCAT1 entry -> its victim to the PCAT2
 *
 * Stores never come here. docs/mechanism.md gives the rules. */
#pragma once

#include "mmu/mmu.h"
#include "pcax/config.h"
#include "pcax/pcat.h"
#include "pcax/rpa.h"

/* The access-PCAT bits live in the L1i and L2 blocks: one a block, or one for each of its 16 instructions. */
enum { CODE_BLOCK_BITS = 6, INSTRUCTION_BITS = 2, BLOCK_INSTRUCTIONS = 16 };

struct access_bit_store {
  void *context;
  void (*set)(void *context, uint64_t physical_pc, uint16_t bits);
  void (*clear_all)(void *context);
};

struct pcax_load {
  struct request request;
  uint64_t physical_pc;
  bool leaves_base_page; /* the address is not in the page that the base register points into */
};

/* Where a load's entry was when the load missed. */
enum entry_place { ENTRY_NOWHERE, ENTRY_IN_PCAT2, ENTRY_IN_PCAT1 };

struct pcax {
  struct pcax_config config;
  struct mmu *mmu;
  uint16_t block_bits; /* of the block that fetch is in */
  struct rpa rpa;
  struct pcat pcat1, pcat2;
  load_tag *neighbours; /* room for one PCAT2 set */
  struct access_bit_store bit_store;
  struct {
    enum entry_place found;
    page_tag page;
  } last_miss; /* the entry of the load that last missed, as it was before; for the profile */
  struct pcax_counts counts;
};

void pcax_init(struct pcax *pcax, const struct pcax_config *config, struct mmu *mmu,
               struct access_bit_store bit_store);
void pcax_free(struct pcax *pcax);

/* A physical PC or a page number, as entries name it. The paper's carry no ASID. */
static inline uint64_t pcax_tag(const struct pcax *pcax, uint64_t number) {
  return tag_of(pcax->config.context == PCAT_CONTEXT_ASID ? pcax->mmu->base.asid : 0, number);
}

/* Fetch enters a block that has these access-PCAT bits, and that may just have come into the L1i. */
void pcax_enter_block(struct pcax *pcax, uint64_t physical_pc, uint16_t bits, bool just_filled);

/* Translates a load in the block that fetch is in. */
void pcax_translate_load(struct pcax *pcax, const struct pcax_load *load, struct translation *translation);

/* True if such a load would go to the CDTLB, and a hit there would be the end of it. */
static inline bool pcax_lets_pass(const struct pcax *pcax, uint64_t address) {
  return !pcax->block_bits && !rpa_find(&pcax->rpa, pcax_tag(pcax, address >> pcax->mmu->page_bits));
}

/* The events that may empty the PCATs and the RPA buffer. */
void pcax_shootdown(struct pcax *pcax);
void pcax_descriptor_filled(struct pcax *pcax);
void pcax_switch_space(struct pcax *pcax);
void pcax_end_period(struct pcax *pcax);
