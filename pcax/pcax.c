#include "pcax/pcax.h"

#include <stdlib.h>

static bool has_pcat2(const struct pcax *pcax) { return pcax->config.pcat2.entries > 0; }
static bool indexes_by_pc(const struct pcax *pcax) { return pcax->config.index == PCAT_INDEX_PC; }

void pcax_init(struct pcax *pcax, const struct pcax_config *config, struct mmu *mmu,
               struct access_bit_store bit_store) {
  *pcax = (struct pcax){.config = *config, .mmu = mmu, .bit_store = bit_store};
  unsigned index_shift = indexes_by_pc(pcax) ? INSTRUCTION_BITS : CODE_BLOCK_BITS;
  rpa_init(&pcax->rpa, config->rpa_entries);
  pcat_init(&pcax->pcat1, config->pcat1, index_shift, false);
  if (!has_pcat2(pcax)) return;
  pcat_init(&pcax->pcat2, config->pcat2, index_shift, config->replacement == PCAT2_PROTECTED);
  pcax->neighbours = xcalloc(config->pcat2.ways, sizeof *pcax->neighbours);
}

void pcax_free(struct pcax *pcax) {
  rpa_free(&pcax->rpa);
  pcat_free(&pcax->pcat1);
  pcat_free(&pcax->pcat2);
  free(pcax->neighbours);
}

static uint16_t access_bit(const struct pcax *pcax, uint64_t physical_pc) {
  return indexes_by_pc(pcax) ? BIT((physical_pc >> INSTRUCTION_BITS) % BLOCK_INSTRUCTIONS) : 1;
}

/* Entries on the move */

static bool same_contents(const struct pcat_entry *a, const struct pcat_entry *b) {
  return a->page == b->page && a->pte == b->pte && a->useful == b->useful && a->stlbm == b->stlbm;
}

static void put_in_pcat2(struct pcax *pcax, const struct pcat_entry *entry) {
  if (!has_pcat2(pcax)) return;
  struct pcat_entry *older = pcat_lookup(&pcax->pcat2, entry->load), dropped;
  if (older && same_contents(older, entry)) return;
  if (older) *older = *entry;
  else pcat_insert(&pcax->pcat2, entry, &dropped);
  pcax->counts.pcat2.writes++;
  mmu_note(pcax->mmu, entry->page, "PCAT2 filled", entry->pte);
}

static void put_in_pcat1(struct pcax *pcax, struct pcat_entry entry, const char *note) {
  struct pcat_entry *older = pcat_lookup(&pcax->pcat1, entry.load), victim;
  pcax->counts.pcat1.writes++;
  mmu_note(pcax->mmu, entry.page, note, entry.pte);
  if (older) *older = entry;
  else if (pcat_insert(&pcax->pcat1, &entry, &victim)) put_in_pcat2(pcax, &victim);
}

/* The PCAT2 keeps its copy, as its most recent. */
static void copy_from_pcat2(struct pcax *pcax, load_tag load) {
  const struct pcat_entry *entry = pcat_lookup(&pcax->pcat2, load);
  if (entry && !pcat_peek(&pcax->pcat1, load)) put_in_pcat1(pcax, *entry, "PCAT1 filled from the PCAT2");
}

/* Instruction fetch */

/* One PCAT2 read for each bit. If the PCAT1's set is too small, the block's last loads stay. */
static void refill_block(struct pcax *pcax, uint64_t physical_pc) {
  uint64_t block = physical_pc >> CODE_BLOCK_BITS << CODE_BLOCK_BITS;
  for (unsigned bits = pcax->block_bits; bits; bits &= bits - 1) {
    load_tag marked = pcax_tag(pcax, block + ((uint64_t)__builtin_ctz(bits) << INSTRUCTION_BITS));
    unsigned count = pcat_list_neighbours(&pcax->pcat2, marked, pcax->neighbours);
    pcax->counts.pcat2.reads++;
    for (unsigned i = 0; i < count; i++) copy_from_pcat2(pcax, pcax->neighbours[i]);
  }
}

void pcax_enter_block(struct pcax *pcax, uint64_t physical_pc, uint16_t bits, bool just_filled) {
  pcax->block_bits = bits;
  if (!bits) return;
  if (just_filled && has_pcat2(pcax)) refill_block(pcax, physical_pc);
  if (!indexes_by_pc(pcax)) pcax->counts.pcat1.reads++;
}

/* A load */

/* Step 1: the load's own entry, if it has one, goes to the RPA buffer. */
static struct pcat_entry *read_own_entry(struct pcax *pcax, uint64_t physical_pc, uint16_t *latency) {
  *latency = pcax->config.pcat1_latency;
  if (likely(!(pcax->block_bits & access_bit(pcax, physical_pc)))) return NULL;
  load_tag load = pcax_tag(pcax, physical_pc);
  if (indexes_by_pc(pcax)) pcax->counts.pcat1.reads++;
  struct pcat_entry *own = pcat_lookup(&pcax->pcat1, load);
  if (!own && pcax->config.refill == PCAT2_REFILL_MISS && has_pcat2(pcax)) {
    pcax->counts.pcat2.reads++;
    copy_from_pcat2(pcax, load);
    own = pcat_lookup(&pcax->pcat1, load);
    if (own) *latency += pcax->config.pcat2_latency;
  }
  if (own && rpa_add(&pcax->rpa, own->page, own->pte))
    mmu_note(pcax->mmu, own->page, "RPA buffer filled from the PCAT1", own->pte);
  return own;
}

/* Step 2: the RPA buffer has the page. `own` is the load's entry, if that names the page too. */
static enum site serve_from_rpa(struct pcax *pcax, const struct request *request, pte_t pte,
                                struct pcat_entry *own) {
  struct mmu *mmu = pcax->mmu;
  page_tag page = mmu_page(mmu, request->address);
  if (pte != request->live) mmu_check_served(mmu, request, own ? "PCAT1" : "RPA buffer", pte);
  if (tlb_holds(&mmu->cdtlb, page)) {
    mmu_note(mmu, page, own ? "load is a PCAT-HS" : "load is a PCAT-HD", pte);
    return own ? SITE_PCAT_HS : SITE_PCAT_HD;
  }
  bool stale = !pte_hw_dirty(pte) && pte_hw_dirty(request->live);
  mmu_note(mmu, page, stale ? "load is a PCAT-M, with a stale Dirty bit" : "load is a PCAT-M", pte);
  if (own) own->useful = true;
  if (pcax->config.couple_cdtlb) {
    mmu->counts.dirty.stale_fills += stale;
    mmu_fill_cdtlb(mmu, page, pte);
  }
  if (pcax->config.couple_stlb) mmu_fill_stlb(mmu, page, pte);
  return SITE_PCAT_M;
}

static void remember_old_entry(struct pcax *pcax, load_tag load) {
  const struct pcat_entry *in_pcat1 = pcat_peek(&pcax->pcat1, load);
  const struct pcat_entry *old = in_pcat1 || !has_pcat2(pcax) ? in_pcat1 : pcat_peek(&pcax->pcat2, load);
  pcax->last_miss.found = in_pcat1 ? ENTRY_IN_PCAT1 : old ? ENTRY_IN_PCAT2 : ENTRY_NOWHERE;
  pcax->last_miss.page = old ? old->page : 0;
}

/* Step 4: the load makes its entry, or overwrites it. */
static void train(struct pcax *pcax, uint64_t physical_pc, page_tag page,
                  const struct translation *translation) {
  struct pcat_entry entry = {.load = pcax_tag(pcax, physical_pc),
                             .page = page,
                             .pte = translation->pte,
                             .stlbm = translation->site == SITE_WALK};
  remember_old_entry(pcax, entry.load);
  put_in_pcat1(pcax, entry, "PCAT1 filled");
  if (pcax->config.create == PCAT_CREATE_BOTH) put_in_pcat2(pcax, &entry);
  pcax->block_bits |= access_bit(pcax, physical_pc);
  pcax->bit_store.set(pcax->bit_store.context, physical_pc, access_bit(pcax, physical_pc));
}

void pcax_translate_load(struct pcax *pcax, const struct pcax_load *load, struct translation *translation) {
  page_tag page = pcax_tag(pcax, load->request.address >> pcax->mmu->page_bits);
  struct pcat_entry *own = read_own_entry(pcax, load->physical_pc, &translation->pcat_latency);
  bool own_is_right = own && own->page == page;

  const pte_t *match = rpa_find(&pcax->rpa, page);
  if (match && !(pcax->config.rpa_lookup == RPA_BY_BASE && load->leaves_base_page)) {
    translation->pte = *match;
    translation->site = serve_from_rpa(pcax, &load->request, *match, own_is_right ? own : NULL);
    translation->dirty_site = SITE_CDTLB;
    if (!own_is_right) translation->pcat_latency = 0; /* an earlier load has brought the page */
    return;
  }

  /* Step 3: the conventional path. */
  mmu_translate(pcax->mmu, &load->request, pcax->config.couple_cdtlb, translation);
  if (unlikely(translation->site != SITE_CDTLB || (own && !own_is_right && pcax->config.retrain_on_hit)))
    train(pcax, load->physical_pc, page, translation);
}

/* Invalidation */

/* A PCAT cannot be searched by data address, so all of it goes. */
static void flush(struct pcax *pcax, enum pcax_flush why, unsigned broken_rules) {
  pcax->counts.flushes[why]++;
  if (!(broken_rules & BREAK_RPA_SHOOTDOWN)) rpa_empty(&pcax->rpa);
  if (broken_rules & BREAK_PCAT_SHOOTDOWN) return;
  uint64_t lost = pcat_empty(&pcax->pcat1) + pcat_empty(&pcax->pcat2);
  pcax->counts.entries_lost[why] += lost;
  pcax->block_bits = 0;
  if (lost) pcax->bit_store.clear_all(pcax->bit_store.context);
}

void pcax_shootdown(struct pcax *pcax) { flush(pcax, PCAX_FLUSH_SHOOTDOWN, pcax->mmu->broken_rules); }

void pcax_descriptor_filled(struct pcax *pcax) {
  if (pcax->config.shootdown == PCAT_SHOOTDOWN_ANY) pcax_shootdown(pcax);
}

void pcax_switch_space(struct pcax *pcax) {
  if (pcax->config.context == PCAT_CONTEXT_FLUSH && !(pcax->mmu->broken_rules & BREAK_CONTEXT_FLUSH))
    flush(pcax, PCAX_FLUSH_SWITCH, 0);
}

void pcax_end_period(struct pcax *pcax) { flush(pcax, PCAX_FLUSH_PERIOD, 0); }
