/* The conventional path: ITLB or CDTLB, then the STLB, then the walker; with the Dirty-bit rules, shootdowns,
 * and the coherence check on everything that is served. */
#pragma once

#include "mmu/coherence.h"
#include "mmu/walker.h"

/* The way that one access went. */
struct translation {
  enum site site;        /* stores and fetches use the three conventional sites */
  enum site dirty_site;  /* how far a store had to go to set Dirty; SITE_CDTLB if no further than `site` */
  uint16_t pcat_latency; /* for a PCAT site: cycles from the load's fetch to the answer */
  pte_t pte;
  struct walk walk; /* if either site is SITE_WALK */
};

/* Hears of all that happens to one page, in any address space. */
struct page_watch {
  uint64_t number; /* of the page, in the machine's page size; UINT64_MAX for none */
  void (*note)(void *context, const char *what, pte_t pte);
  void *context;
};

struct mmu {
  struct tlb itlb, cdtlb, stlb;
  struct translation_base base;
  unsigned page_bits;
  pte_t checked_bits; /* all; but none in a what-if machine, whose entries stand for many descriptors */
  unsigned broken_rules;
  struct page_watch watch;
  struct breach breach; /* the first one */
  struct mmu_counts counts;
  struct walker walker;
};

void mmu_init(struct mmu *mmu, const struct mmu_config *config, struct ram *ram, unsigned broken_rules);
void mmu_free(struct mmu *mmu);

static inline page_tag mmu_page(const struct mmu *mmu, uint64_t address) {
  return tag_of(mmu->base.asid, address >> mmu->page_bits);
}

static inline void mmu_note(const struct mmu *mmu, page_tag page, const char *what, pte_t pte) {
  if (unlikely((page & TAG_NUMBER) == mmu->watch.number)) mmu->watch.note(mmu->watch.context, what, pte);
}

/* The whole conventional path. Without `fills_first_level`, a miss leaves the ITLB or CDTLB as it is. */
void mmu_translate_fully(struct mmu *mmu, const struct request *request, bool fills_first_level,
                         struct translation *translation);

/* The common case: a first-level hit that leaves nothing else to do. Returns the cached descriptor; or NULL,
 * and then nothing has been counted. */
static inline const pte_t *mmu_try_hit(struct mmu *mmu, const struct request *request) {
  page_tag page = mmu_page(mmu, request->address);
  const pte_t *cached = tlb_lookup(request->kind == ACCESS_FETCH ? &mmu->itlb : &mmu->cdtlb, page);
  if (unlikely(!cached || (*cached ^ request->live) & mmu->checked_bits ||
               (request->kind == ACCESS_STORE && !pte_hw_dirty(*cached)) ||
               (page & TAG_NUMBER) == mmu->watch.number))
    return NULL;
  mmu->counts.cdtlb.reads += request->kind != ACCESS_FETCH;
  return cached;
}

/* One or the other. */
static inline void mmu_translate(struct mmu *mmu, const struct request *request, bool fills_first_level,
                                 struct translation *translation) {
  const pte_t *cached = mmu_try_hit(mmu, request);
  if (unlikely(!cached)) {
    mmu_translate_fully(mmu, request, fills_first_level, translation);
    return;
  }
  translation->site = translation->dirty_site = SITE_CDTLB;
  translation->pte = *cached;
}

/* For a path beside this one: checks what it served, and fills the TLBs. */
void mmu_check_served(struct mmu *mmu, const struct request *request, const char *structure, pte_t cached);
void mmu_fill_cdtlb(struct mmu *mmu, page_tag page, pte_t pte);
void mmu_fill_stlb(struct mmu *mmu, page_tag page, pte_t pte);

void mmu_shootdown(struct mmu *mmu, const struct shootdown *shootdown);
