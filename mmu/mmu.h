/* One core's translation hardware: the ITLB and CDTLB, the STLB, the walker, and the designs beside them;
 * with the Dirty-bit rules, and the coherence check on everything that is served. */
#pragma once

#include "lib/inlining.h"
#include "mmu/design.h"

/* Hears of all that happens to one page, in any address space. */
struct page_watch {
  uint64_t number; /* of the page; UINT64_MAX for none */
  void (*note)(void *context, const char *what, pte_t pte);
  void *context;
};

/* The 16 marks that each L1i and L2 block carries for a design. They leave the caches with the block. */
struct code_marks {
  void *context;
  void (*set)(void *context, uint64_t physical_pc, uint16_t marks);
  void (*clear_all)(void *context);
};

/* What the cores of one machine have in common. */
struct mmu_shared {
  const struct mmu_config *config;
  struct ram *ram;
  unsigned broken_rules;
  struct page_watch watch;
  struct assoc hidden_pages; /* see mmu/ageing.h */
};

struct mmu {
  struct translation_base base;
  pte_t checked_bits; /* all; but none in a what-if machine, whose entries stand for many descriptors */
  uint64_t watched_page;
  bool designs_see_loads, designs_see_stores;
  struct unit *units, *units_end;
  struct tlb itlb, cdtlb, stlb;
  unsigned least_span;
  struct mmu_shared *shared;
  struct code_marks marks;
  struct breach breach; /* the first one */
  struct mmu_counts counts;
  struct walker walker;
};

/* `each` is each of the core's designs that has this hook. */
// NOLINTBEGIN(bugprone-macro-parentheses): `each` is a name to declare
#define FOR_EACH_HOOK(each, mmu, hook)                                    \
  for (struct unit *each = (mmu)->units; each < (mmu)->units_end; each++) \
    if (each->design->hook)
// NOLINTEND(bugprone-macro-parentheses)

/* The struct must stay where it is. */
void mmu_init(struct mmu *mmu, struct mmu_shared *shared, struct code_marks marks);
void mmu_free(struct mmu *mmu);

/* The core's copy of a design, or NULL. */
struct unit *mmu_unit(const struct mmu *mmu, const struct design *design);

static inline page_tag mmu_page(const struct mmu *mmu, uint64_t address) {
  return tag_of(mmu->base.asid, page_of(address));
}

/* Translating. An access is offered to the designs, then tries the short way, then takes the long one. */

/* Checks and counts what a design has served. */
void mmu_accept_answer(struct mmu *mmu, const struct request *request, const struct translation *translation);

/* After translation_begin. True if a design has served the load or store, and it has been counted. */
static ALWAYS_INLINE bool mmu_offer_to_designs(struct mmu *mmu, const struct request *request,
                                               struct translation *translation) {
  bool is_load = request->kind == ACCESS_LOAD;
  for (struct unit *unit = mmu->units; unit < mmu->units_end; unit++) {
    __auto_type hook = is_load ? unit->design->load : unit->design->store;
    if (!hook) continue;
    translation->site = SITE_AHEAD;
    if (!hook(unit, request, translation)) continue;
    mmu_accept_answer(mmu, request, translation);
    return true;
  }
  return false;
}

/* The common case: a first-level hit that leaves nothing else to do. Otherwise it returns no entry, and has
 * counted nothing. */
static ALWAYS_INLINE struct tlb_entry mmu_try_hit(struct mmu *mmu, uint64_t address, pte_t live,
                                                  enum access_kind kind) {
  page_tag page = mmu_page(mmu, address);
  struct tlb *tlb = kind == ACCESS_FETCH ? &mmu->itlb : &mmu->cdtlb;
  struct tlb_entry cached = tlb_lookup(tlb, page);
  pte_t pte = likely(cached.tag == page) ? cached.pte : entry_view(cached, page);
  if (unlikely(!cached.pte || (pte ^ live) & mmu->checked_bits ||
               (kind == ACCESS_STORE && !pte_hw_dirty(pte)) || page_of(address) == mmu->watched_page))
    return (struct tlb_entry){0};
  if (kind != ACCESS_FETCH) mmu->counts.cdtlb.reads += tlb->probes;
  mmu->counts.load_sites[SITE_CDTLB] += kind == ACCESS_LOAD;
  return cached;
}

/* After translation_begin: the whole way from the first-level TLB on. */
void mmu_translate_fully(struct mmu *mmu, const struct request *request, struct translation *translation);

/* All of those in turn. */
void mmu_translate(struct mmu *mmu, const struct request *request, struct translation *translation);

static inline void mmu_enter_block(struct mmu *mmu, uint64_t physical_pc, uint16_t marks, bool just_filled) {
  FOR_EACH_HOOK (unit, mmu, fetch) unit->design->fetch(unit, physical_pc, marks, just_filled);
}

/* For designs */

/* The entry that a walk makes of a page's descriptor. */
static inline struct tlb_entry mmu_entry_for(const struct mmu *mmu, page_tag page, pte_t pte) {
  unsigned span = pte ? pte_span_bits(pte) - PAGE_BITS : 0;
  return entry_around(page, pte, span > mmu->least_span ? span : mmu->least_span);
}

/* The live descriptor, with what this instruction's walks have done to it so far; for counting, not serving.
 */
pte_t mmu_live_descriptor(const struct mmu *mmu, const struct request *request);

/* Puts an entry that covers the request's page in a TLB. */
void mmu_fill(struct mmu *mmu, enum level level, const struct request *request, struct tlb_entry entry);

/* Counts the energy of a walk for a load, a store or a prefetch. */
void mmu_count_walk(struct mmu *mmu, const struct walk *walk);

static inline void mmu_mark_code(struct mmu *mmu, uint64_t physical_pc, uint16_t marks) {
  mmu->marks.set(mmu->marks.context, physical_pc, marks);
}

static inline void mmu_clear_marks(struct mmu *mmu) { mmu->marks.clear_all(mmu->marks.context); }

/* A line for --log-page, if the entry covers that page. */
void mmu_note_watched(const struct mmu *mmu, struct tlb_entry entry, const char *what);
static inline void mmu_note(const struct mmu *mmu, struct tlb_entry entry, const char *what) {
  if (unlikely(mmu->watched_page != UINT64_MAX)) mmu_note_watched(mmu, entry, what);
}
