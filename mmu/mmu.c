/* The way of one access through the TLBs, the designs and the walker. */
#include "mmu/mmu.h"

#include "mmu/ageing.h"

void mmu_note_watched(const struct mmu *mmu, struct tlb_entry entry, const char *what) {
  const struct page_watch *watch = &mmu->shared->watch;
  page_tag page = tag_of(tag_asid(entry.tag), watch->number);
  if (tag_covers(entry.tag, page)) watch->note(watch->context, what, entry_view(entry, page));
}

/* The check */

pte_t mmu_live_descriptor(const struct mmu *mmu, const struct request *request) {
  pte_t live = request->live;
  if (unlikely(pte_in_run(live)))
    live = page_table_read_run(page_table_find(mmu->shared->ram, mmu->base.root, request->address));
  return walker_view(&mmu->walker, request->address, live);
}

static void report_breach(struct mmu *mmu, enum breach_kind kind, const struct request *request,
                          const char *structure, pte_t cached) {
  if (mmu->checked_bits && mmu->breach.kind == BREACH_NONE)
    mmu->breach = (struct breach){kind, structure, *request, cached};
}

static void check_served(struct mmu *mmu, const struct request *request, const char *structure,
                         struct tlb_entry entry) {
  pte_t cached = entry_view(entry, page_of(request->address));
  if (cached != request->live && !coherence_allows(cached, mmu_live_descriptor(mmu, request)))
    report_breach(mmu, BREACH_STALE, request, structure, cached);
}

static void check_bits(struct mmu *mmu, const struct request *request,
                       const struct translation *translation) {
  if (likely(pte_after(request->live, request->kind) == request->live)) return;
  pte_t live = mmu_live_descriptor(mmu, request);
  if (!coherence_bits_are_set(live, request->kind))
    report_breach(mmu, BREACH_BIT_LOST, request, translation->server,
                  entry_view(translation->entry, page_of(request->address)));
  else if (live & PTE_AGED) ageing_hide(mmu, mmu_page(mmu, request->address), live);
}

/* Fills */

/* Entries that coalesce pages grow and shrink as those are used and dirtied, so a new one takes the place of
 * any that it overlaps. A huge page has no such rivals: the kernel shot them down when it made the page. */
static void drop_overlapping(struct tlb *tlb, page_tag page, page_tag tag) {
  if (likely(tlb->spans <= 1 && !tag_span(tag))) return;
  uint64_t count = tag_span(tag) == EIGHTHS_SPAN ? tag_pages(tag) : 1, first = page & -count;
  for (page_tag each = first; each < first + count; each++)
    for (struct tlb_entry old; tag_covers(tag, each) && (old = tlb_peek(tlb, each)).pte && old.tag != tag;)
      tlb_remove(tlb, old.tag);
}

static struct tlb_entry take_chosen_victim(struct mmu *mmu, enum level level, struct tlb *tlb, page_tag tag) {
  FOR_EACH_HOOK (unit, mmu, choose_victim) {
    const struct assoc_entry *set = tlb_set(tlb, tag);
    int way =
        tlb_must_evict_for(tlb, tag) ? unit->design->choose_victim(unit, level, set, tlb->array.ways) : -1;
    if (way < 0) continue;
    struct tlb_entry victim = tlb_entry_at(&set[way]);
    tlb_remove(tlb, victim.tag);
    return victim;
  }
  return (struct tlb_entry){0};
}

void mmu_fill(struct mmu *mmu, enum level level, const struct request *request, struct tlb_entry entry) {
  struct tlb *tlb = level == LEVEL_CDTLB ? &mmu->cdtlb : &mmu->stlb;
  if (!tlb_exists(tlb)) return;
  FOR_EACH_HOOK (unit, mmu, fill)
    if (!unit->design->fill(unit, level, request, entry)) return;
  (level == LEVEL_CDTLB ? &mmu->counts.cdtlb : &mmu->counts.stlb)->writes += request->kind != ACCESS_FETCH;
  drop_overlapping(tlb, mmu_page(mmu, request->address), entry.tag);
  struct tlb_entry chosen = take_chosen_victim(mmu, level, tlb, entry.tag), victim = tlb_fill(tlb, entry);
  mmu_note(mmu, entry, level == LEVEL_CDTLB ? "CDTLB filled" : "STLB filled");
  if (chosen.pte) victim = chosen;
  if (!victim.pte) return;
  FOR_EACH_HOOK (unit, mmu, evict) unit->design->evict(unit, level, victim);
}

/* The levels */

void mmu_count_walk(struct mmu *mmu, const struct walk *walk) {
  unsigned last_level = walk->first_level + walk->reference_count - 1;
  mmu->counts.walk_references += walk->reference_count;
  for (unsigned level = 0; level < PSC_LEVELS; level++) {
    mmu->counts.psc[level].reads++;
    mmu->counts.psc[level].writes += level >= walk->first_level && level < last_level;
  }
}

/* Walks, and fills the STLB. */
static void walk(struct mmu *mmu, const struct request *request, struct translation *translation) {
  static const char *const notes[] = {"load walks", "store walks", "fetch walks"};
  struct walker *walker = &mmu->walker;
  page_tag page = mmu_page(mmu, request->address);
  pte_t found = walker_walk(walker, mmu->base, request->address, &translation->walk);
  pte_t *descriptor = walker_last_read(walker, &translation->walk);
  if (found != walker_view(walker, request->address, request->live))
    report_breach(mmu, BREACH_STALE, request, "PSC", found);
  ageing_reveal(mmu, page, mmu_live_descriptor(mmu, request));
  walker_hold(walker, request->address, descriptor, found, request->kind);
  mmu_note(mmu, (struct tlb_entry){page, found}, notes[request->kind]);
  if (request->kind != ACCESS_FETCH) mmu_count_walk(mmu, &translation->walk);
  translation->entry = mmu_entry_for(mmu, page, pte_after(found, request->kind));
  FOR_EACH_HOOK (unit, mmu, walked) unit->design->walked(unit, request, descriptor, &translation->entry);
  mmu_fill(mmu, LEVEL_STLB, request, translation->entry);
}

static struct tlb_entry ask_stlb(struct mmu *mmu, const struct request *request,
                                 struct translation *translation) {
  struct tlb_entry cached = tlb_lookup(&mmu->stlb, mmu_page(mmu, request->address));
  unsigned probes = tlb_probes_to_find(&mmu->stlb, cached);
  if (request->kind != ACCESS_FETCH) mmu->counts.stlb.reads += probes;
  if (probes > 1) translation->extra_cycles += (probes - 1) * mmu->shared->config->rehash_latency;
  if (!cached.pte) return cached;
  check_served(mmu, request, "STLB", cached);
  FOR_EACH_HOOK (unit, mmu, stlb_hit) unit->design->stlb_hit(unit, cached);
  return cached;
}

static bool ask_beside(struct mmu *mmu, enum level level, const struct request *request,
                       struct translation *translation) {
  if (request->kind == ACCESS_FETCH) return false;
  FOR_EACH_HOOK (unit, mmu, lookup) {
    if (!unit->design->lookup(unit, level, request, translation)) continue;
    check_served(mmu, request, translation->server, translation->entry);
    if (unlikely(mmu->watched_page != UINT64_MAX))
      mmu_note(mmu, translation->entry,
               phrase_format("%s hits the %s", request->kind == ACCESS_LOAD ? "load" : "store",
                             translation->server)
                   .text);
    return true;
  }
  return false;
}

/* Finds the nearest place that has the page. */
static enum site serve(struct mmu *mmu, const struct request *request, struct translation *translation) {
  static const char *const first_level_notes[] = {"load hits the CDTLB", "store hits the CDTLB",
                                                  "fetch hits the ITLB"};
  static const char *const stlb_notes[] = {"load hits the STLB", "store hits the STLB",
                                           "fetch hits the STLB"};
  bool is_fetch = request->kind == ACCESS_FETCH;
  if (!is_fetch) mmu->counts.cdtlb.reads += mmu->cdtlb.probes;
  translation->entry = tlb_lookup(is_fetch ? &mmu->itlb : &mmu->cdtlb, mmu_page(mmu, request->address));
  if (translation->entry.pte) {
    translation->server = is_fetch ? "ITLB" : "CDTLB";
    check_served(mmu, request, translation->server, translation->entry);
    mmu_note(mmu, translation->entry, first_level_notes[request->kind]);
    return SITE_CDTLB;
  }
  if (ask_beside(mmu, LEVEL_CDTLB, request, translation)) return SITE_BESIDE_CDTLB;
  translation->entry = ask_stlb(mmu, request, translation);
  if (translation->entry.pte) {
    translation->server = "STLB";
    mmu_note(mmu, translation->entry, stlb_notes[request->kind]);
    return SITE_STLB;
  }
  if (ask_beside(mmu, LEVEL_STLB, request, translation)) {
    mmu_fill(mmu, LEVEL_STLB, request, translation->entry);
    return SITE_BESIDE_STLB;
  }
  translation->server = "walker";
  walk(mmu, request, translation);
  return SITE_WALK;
}

/* A store has been served a clean descriptor. Dirty travels down until it meets a level that has it. */
static void propagate_dirty(struct mmu *mmu, const struct request *request, struct translation *translation) {
  translation->entry.pte = pte_mkhwdirty(pte_mkwrite(translation->entry.pte));
  if (mmu->shared->broken_rules & BREAK_DIRTY_PROPAGATION) return;
  bool has_asked_stlb = translation->site >= SITE_STLB;
  struct tlb_entry in_stlb = has_asked_stlb ? (struct tlb_entry){0} : ask_stlb(mmu, request, translation);
  if (pte_hw_dirty(in_stlb.pte)) {
    mmu->counts.dirty.stopped_at_stlb++;
    translation->dirty_site = SITE_STLB;
    translation->entry = in_stlb;
    mmu_note(mmu, in_stlb, "Dirty stops at the STLB, which has it");
    return;
  }
  mmu_note(mmu, translation->entry,
           in_stlb.pte || has_asked_stlb ? "Dirty goes on: the STLB is clean"
                                         : "Dirty goes on: the STLB misses");
  translation->dirty_site = SITE_WALK;
  mmu->counts.dirty.walks++;
  mmu->counts.dirty.needless_walks += pte_hw_dirty(mmu_live_descriptor(mmu, request));
  walk(mmu, request, translation);
}

static void count_site(struct mmu_counts *counts, const struct request *request, enum site site) {
  if (request->second_page) return;
  if (request->kind == ACCESS_LOAD) {
    counts->load_sites[site]++;
  } else if (request->kind == ACCESS_STORE) {
    counts->store_misses += site > SITE_CDTLB;
    counts->stores_beside_cdtlb += site == SITE_BESIDE_CDTLB;
    counts->store_walks += site == SITE_WALK;
  } else {
    counts->itlb_misses += site != SITE_CDTLB;
    counts->fetch_walks += site == SITE_WALK;
  }
}

void mmu_translate_fully(struct mmu *mmu, const struct request *request, struct translation *translation) {
  enum site site = translation->site = serve(mmu, request, translation);
  bool sets_dirty = request->kind == ACCESS_STORE && !pte_hw_dirty(translation->entry.pte);
  if (sets_dirty) propagate_dirty(mmu, request, translation);
  if (request->kind == ACCESS_FETCH && site != SITE_CDTLB) {
    tlb_fill(&mmu->itlb, translation->entry);
    mmu_note(mmu, translation->entry, "ITLB filled");
  } else if (site != SITE_CDTLB || sets_dirty) {
    mmu_fill(mmu, LEVEL_CDTLB, request, translation->entry);
  }
  check_bits(mmu, request, translation);
  count_site(&mmu->counts, request, site);
  if (request->kind == ACCESS_FETCH || site == SITE_CDTLB) return;
  FOR_EACH_HOOK (unit, mmu, miss) {
    if (site > SITE_STLB) unit->design->miss(unit, LEVEL_STLB, request, translation);
    unit->design->miss(unit, LEVEL_CDTLB, request, translation);
  }
}

void mmu_accept_answer(struct mmu *mmu, const struct request *request,
                       const struct translation *translation) {
  check_served(mmu, request, translation->server, translation->entry);
  check_bits(mmu, request, translation);
  count_site(&mmu->counts, request, translation->site);
}

void mmu_translate(struct mmu *mmu, const struct request *request, struct translation *translation) {
  translation_begin(translation);
  if (request->kind != ACCESS_FETCH && mmu_offer_to_designs(mmu, request, translation)) return;
  translation->site = SITE_CDTLB;
  if (!request->second_page)
    translation->entry = mmu_try_hit(mmu, request->address, request->live, request->kind);
  if (request->second_page || !translation->entry.pte) mmu_translate_fully(mmu, request, translation);
}
