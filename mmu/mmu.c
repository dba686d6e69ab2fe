#include "mmu/mmu.h"

void mmu_init(struct mmu *mmu, const struct mmu_config *config, struct ram *ram, unsigned broken_rules) {
  *mmu = (struct mmu){.page_bits = __builtin_ctzll(config->page_size),
                      .checked_bits = config->page_size == PAGE_BYTES ? ~(pte_t)0 : 0,
                      .broken_rules = broken_rules,
                      .watch.number = UINT64_MAX};
  tlb_init(&mmu->itlb, config->itlb);
  tlb_init(&mmu->cdtlb, config->cdtlb);
  tlb_init(&mmu->stlb, config->stlb);
  walker_init(&mmu->walker, ram, config->psc);
}

void mmu_free(struct mmu *mmu) {
  tlb_free(&mmu->itlb);
  tlb_free(&mmu->cdtlb);
  tlb_free(&mmu->stlb);
  walker_free(&mmu->walker);
}

/* The live descriptor, with what this instruction's walks have done to it so far. */
static pte_t live_now(const struct mmu *mmu, const struct request *request) {
  return walker_view(&mmu->walker, request->address, request->live);
}

static void report_breach(struct mmu *mmu, enum breach_kind kind, const struct request *request,
                          const char *structure, pte_t cached) {
  if (mmu->checked_bits && mmu->breach.kind == BREACH_NONE)
    mmu->breach = (struct breach){kind, structure, *request, cached};
}

void mmu_check_served(struct mmu *mmu, const struct request *request, const char *structure, pte_t cached) {
  if (!coherence_allows(cached, live_now(mmu, request)))
    report_breach(mmu, BREACH_STALE, request, structure, cached);
}

void mmu_fill_cdtlb(struct mmu *mmu, page_tag page, pte_t pte) {
  mmu->counts.cdtlb.writes++;
  tlb_fill(&mmu->cdtlb, page, pte);
  mmu_note(mmu, page, "CDTLB filled", pte);
}

void mmu_fill_stlb(struct mmu *mmu, page_tag page, pte_t pte) {
  mmu->counts.stlb.writes++;
  tlb_fill(&mmu->stlb, page, pte);
  mmu_note(mmu, page, "STLB filled", pte);
}

static void count_data_walk(struct mmu_counts *counts, const struct walk *walk) {
  counts->walk_references += walk->reference_count;
  for (unsigned level = 0; level < PSC_LEVELS; level++) {
    counts->psc[level].reads++;
    counts->psc[level].writes += level + walk->reference_count >= TABLE_LEVELS;
  }
}

/* Walks, and fills the STLB. Returns the descriptor as the walker found it. */
static pte_t walk(struct mmu *mmu, const struct request *request, struct translation *translation) {
  static const char *const notes[] = {"load walks", "store walks", "fetch walks"};
  page_tag page = mmu_page(mmu, request->address);
  pte_t live = live_now(mmu, request);
  pte_t found = walker_walk(&mmu->walker, mmu->base, request->address, request->kind, &translation->walk);
  if (found != live) report_breach(mmu, BREACH_STALE, request, "PSC", found);
  mmu_note(mmu, page, notes[request->kind], found);
  translation->pte = pte_after(found, request->kind);
  if (request->kind == ACCESS_FETCH) {
    tlb_fill(&mmu->stlb, page, translation->pte);
    mmu_note(mmu, page, "STLB filled", translation->pte);
  } else {
    count_data_walk(&mmu->counts, &translation->walk);
    mmu_fill_stlb(mmu, page, translation->pte);
  }
  return found;
}

static const pte_t *ask_stlb(struct mmu *mmu, const struct request *request) {
  mmu->counts.stlb.reads += request->kind != ACCESS_FETCH;
  const pte_t *cached = tlb_lookup(&mmu->stlb, mmu_page(mmu, request->address));
  if (cached) mmu_check_served(mmu, request, "STLB", *cached);
  return cached;
}

/* A store has been served a clean descriptor. Dirty travels down until it meets a level that has it. */
static void propagate_dirty(struct mmu *mmu, const struct request *request, struct translation *translation) {
  page_tag page = mmu_page(mmu, request->address);
  translation->pte = pte_mkhwdirty(pte_mkwrite(translation->pte));
  if (mmu->broken_rules & BREAK_DIRTY_PROPAGATION) return;
  const pte_t *in_stlb = translation->site == SITE_CDTLB ? ask_stlb(mmu, request) : NULL;
  if (in_stlb && pte_hw_dirty(*in_stlb)) {
    mmu->counts.dirty.stopped_at_stlb++;
    translation->dirty_site = SITE_STLB;
    mmu_note(mmu, page, "Dirty stops at the STLB, which has it", *in_stlb);
    return;
  }
  bool stlb_holds_page = in_stlb || translation->site == SITE_STLB;
  mmu_note(mmu, page, stlb_holds_page ? "Dirty goes on: the STLB is clean" : "Dirty goes on: the STLB misses",
           translation->pte);
  translation->dirty_site = SITE_WALK;
  mmu->counts.dirty.walks++;
  mmu->counts.dirty.needless_walks += pte_hw_dirty(walk(mmu, request, translation));
}

/* Finds the nearest level that has the page. Returns its name. */
static const char *serve(struct mmu *mmu, const struct request *request, struct translation *translation) {
  static const char *const first_level_notes[] = {"load hits the CDTLB", "store hits the CDTLB",
                                                  "fetch hits the ITLB"};
  static const char *const stlb_notes[] = {"load hits the STLB", "store hits the STLB",
                                           "fetch hits the STLB"};
  bool is_fetch = request->kind == ACCESS_FETCH;
  page_tag page = mmu_page(mmu, request->address);
  mmu->counts.cdtlb.reads += !is_fetch;
  const pte_t *cached = tlb_lookup(is_fetch ? &mmu->itlb : &mmu->cdtlb, page);
  if (cached) {
    const char *name = is_fetch ? "ITLB" : "CDTLB";
    mmu_check_served(mmu, request, name, *cached);
    mmu_note(mmu, page, first_level_notes[request->kind], *cached);
    translation->site = SITE_CDTLB;
    translation->pte = *cached;
    return name;
  }
  cached = ask_stlb(mmu, request);
  if (cached) {
    mmu_note(mmu, page, stlb_notes[request->kind], *cached);
    translation->site = SITE_STLB;
    translation->pte = *cached;
    return "STLB";
  }
  translation->site = SITE_WALK;
  walk(mmu, request, translation);
  return "walker";
}

void mmu_translate_fully(struct mmu *mmu, const struct request *request, bool fills_first_level,
                         struct translation *translation) {
  page_tag page = mmu_page(mmu, request->address);
  translation->dirty_site = SITE_CDTLB;
  const char *server = serve(mmu, request, translation);

  bool sets_dirty = request->kind == ACCESS_STORE && !pte_hw_dirty(translation->pte);
  if (sets_dirty) propagate_dirty(mmu, request, translation);

  if (sets_dirty || (translation->site != SITE_CDTLB && fills_first_level)) {
    if (request->kind == ACCESS_FETCH) {
      tlb_fill(&mmu->itlb, page, translation->pte);
      mmu_note(mmu, page, "ITLB filled", translation->pte);
    } else {
      mmu_fill_cdtlb(mmu, page, translation->pte);
    }
  }
  if (!coherence_bits_are_set(live_now(mmu, request), request->kind))
    report_breach(mmu, BREACH_BIT_LOST, request, server, translation->pte);
}

void mmu_shootdown(struct mmu *mmu, const struct shootdown *shootdown) {
  if (mmu->broken_rules & BREAK_TLB_SHOOTDOWN) return;
  struct tlb *tlbs[] = {&mmu->itlb, &mmu->cdtlb, &mmu->stlb};
  for (size_t i = 0; i < COUNT_OF(tlbs); i++) {
    if (shootdown->scope == SHOOTDOWN_ADDRESS_SPACE) tlb_invalidate_asid(tlbs[i], shootdown->asid);
    else tlb_invalidate(tlbs[i], tag_of(shootdown->asid, shootdown->address >> mmu->page_bits));
  }
  walker_shootdown(&mmu->walker, shootdown);
}
