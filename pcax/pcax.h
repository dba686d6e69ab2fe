/* PC-indexed data address translation (Murthy and Sohi), in front of a conventional MMU.
 *
 *   fetch:  L2 -> L1i, with the access-PCAT bit set:  PCAT2 -> PCAT1
 *   load:   PCAT1 -> RPA buffer -> (no match) CDTLB -> STLB -> walk
 *   miss:   a new PCAT1 entry -> its victim to the PCAT2
 *
 * Stores never come here. docs/mechanism.md gives the rules, pcax.c follows them, and design.c declares it.
 */
#pragma once

#include "mmu/mmu.h"
#include "pcax/config.h"
#include "pcax/pcat.h"

extern const struct design pcax_design;

/* The access-PCAT bits are a code block's marks: one a block, or one for each of its 16 instructions. */
enum { CODE_BLOCK_BITS = 6, INSTRUCTION_BITS = 2, BLOCK_INSTRUCTIONS = 16 };

/* With pcat.filter=asid and pcat.context=asid, a bit says that entries may have an ASID with that remainder.
 */
enum { FILTER_BITS = 64 };

/* Where a load's entry was when the load missed. */
enum entry_place { ENTRY_NOWHERE, ENTRY_IN_PCAT2, ENTRY_IN_PCAT1 };

/* One core's. */
struct pcax {
  struct pcax_config config;
  struct unit *unit;
  struct mmu *mmu;
  uint16_t block_bits; /* of the block that fetch is in */
  uint64_t held_asids;
  struct tlb rpa; /* the Recent PCAT Accesses buffer: first in, first out */
  struct pcat pcat1, pcat2;
  load_tag *neighbours; /* room for one PCAT2 set */
  struct {
    enum entry_place found;
    page_tag page;
  } last_miss; /* the entry of the load that last missed, as it was before; for the profile */
};

/* The hooks of mmu/design.h. */
void pcax_start(struct unit *self);
void pcax_stop(struct unit *self);
void pcax_fetch(struct unit *self, uint64_t physical_pc, uint16_t bits, bool just_filled);
bool pcax_load(struct unit *self, const struct request *request, struct translation *translation);
bool pcax_fill(struct unit *self, enum level level, const struct request *request, struct tlb_entry entry);
void pcax_miss(struct unit *self, enum level level, const struct request *request,
               struct translation *translation);
void pcax_shootdown(struct unit *self, const struct shootdown *shootdown);
void pcax_descriptor_filled(struct unit *self);
void pcax_switch_space(struct unit *self);
void pcax_end_period(struct unit *self, uint64_t instructions);
