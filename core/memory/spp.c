#include "core/memory/spp.h"

#include <stdlib.h>

enum { OFFSET_BITS = 6, PAGE_BLOCKS = 1 << OFFSET_BITS, PAGES = 256, PAGE_WAYS = 8 };
enum { SIGNATURE_MASK = 0xfff, SIGNATURE_SHIFT = 3, COUNT_MAX = 15, ISSUED_MAX = 1023 };
enum { CERTAIN = 100, FILL_THRESHOLD = 90, PREFETCH_THRESHOLD = 25 }; /* confidences, in percent */

void spp_init(struct spp *spp) {
  *spp = (struct spp){0};
  assoc_init(&spp->pages, PAGES, PAGE_WAYS);
}

void spp_free(struct spp *spp) { assoc_free(&spp->pages); }

static uint32_t scatter(uint64_t value) { return value * UINT64_C(0x9e3779b97f4a7c15) >> 40; }

static unsigned extend_signature(unsigned signature, int stride) {
  unsigned sign_and_magnitude = stride < 0 ? PAGE_BLOCKS - stride : stride;
  return (signature << SIGNATURE_SHIFT ^ sign_and_magnitude) & SIGNATURE_MASK;
}

static struct spp_pattern *pattern_of(struct spp *spp, unsigned signature) {
  return &spp->patterns[scatter(signature) % SPP_PATTERNS];
}

/* A new stride replaces the rarest, and counts from its second sighting. */
static void learn_stride(struct spp_pattern *pattern, int stride) {
  unsigned way = 0, rarest = 0;
  for (; way < SPP_STRIDES && pattern->strides[way] != stride; way++)
    if (pattern->counts[way] < pattern->counts[rarest]) rarest = way;
  if (way < SPP_STRIDES) {
    pattern->counts[way]++;
  } else {
    pattern->strides[rarest] = stride;
    pattern->counts[rarest] = 0;
  }
  if (++pattern->total <= COUNT_MAX) return;
  pattern->total /= 2;
  for (way = 0; way < SPP_STRIDES; way++) pattern->counts[way] /= 2;
}

static void note_crossing(struct spp *spp, struct spp_crossing crossing) {
  struct spp_crossing *victim = spp->crossings;
  for (struct spp_crossing *old = spp->crossings; old < spp->crossings + SPP_CROSSINGS; old++) {
    if (old->confidence && old->offset == crossing.offset) {
      victim = old;
      break;
    }
    if (old->confidence < victim->confidence) victim = old;
  }
  *victim = crossing;
}

static unsigned inherited_signature(const struct spp *spp, unsigned offset) {
  for (unsigned i = 0; i < SPP_CROSSINGS; i++)
    if (spp->crossings[i].confidence && spp->crossings[i].offset == offset)
      return spp->crossings[i].signature;
  return 0;
}

/* Adds an access to its page's history, and returns the new signature; 0 if it tells nothing new. */
static unsigned learn(struct spp *spp, uint64_t page, int offset) {
  struct assoc_entry *set = assoc_set(&spp->pages, scatter(page));
  unsigned signature;
  if (assoc_touch(&spp->pages, set, page)) {
    unsigned previous = set->value >> OFFSET_BITS;
    int stride = offset - (int)(set->value % PAGE_BLOCKS);
    if (stride == 0) return 0;
    if (previous) learn_stride(pattern_of(spp, previous), stride);
    signature = extend_signature(previous, stride);
  } else {
    signature = inherited_signature(spp, offset);
    assoc_insert(&spp->pages, set, page, 0);
  }
  set->value = signature << OFFSET_BITS | offset;
  return signature;
}

static struct spp_record *record_place(struct spp *spp, uint64_t block, uint8_t *tag) {
  uint32_t hash = scatter(block);
  *tag = hash / SPP_FILTER;
  return &spp->filter[hash % SPP_FILTER];
}

static struct spp_record *find_record(struct spp *spp, uint64_t block) {
  uint8_t tag;
  struct spp_record *record = record_place(spp, block, &tag);
  return record->valid && record->tag == tag ? record : NULL;
}

static void add_record(struct spp *spp, uint64_t block) {
  uint8_t tag;
  struct spp_record *record = record_place(spp, block, &tag);
  *record = (struct spp_record){.tag = tag, .valid = true};
  if (++spp->issued <= ISSUED_MAX) return;
  spp->issued /= 2;
  spp->useful /= 2;
}

/* A prefetch for the LLC alone leaves no record, so that a surer one can still bring its block to the L2. */
static unsigned propose(struct spp *spp, uint64_t block, unsigned confidence, struct spp_prefetch *prefetch) {
  if (find_record(spp, block)) return 0;
  *prefetch = (struct spp_prefetch){block, confidence >= FILL_THRESHOLD};
  if (prefetch->into_l2) add_record(spp, block);
  return 1;
}

static unsigned look_ahead(struct spp *spp, uint64_t page, int offset, unsigned signature,
                           struct spp_prefetch *prefetches) {
  unsigned count = 0, candidates = 0;
  for (unsigned path = CERTAIN; path >= PREFETCH_THRESHOLD && offset >= 0 && offset < PAGE_BLOCKS;) {
    const struct spp_pattern *pattern = pattern_of(spp, signature);
    unsigned best = 0;
    int best_stride = 0;
    for (unsigned way = 0; way < SPP_STRIDES && pattern->total; way++) {
      if (path * pattern->counts[way] < PREFETCH_THRESHOLD * pattern->total) continue;
      if (candidates++ == SPP_MAX_PREFETCHES) return count;
      unsigned confidence = path * pattern->counts[way] / pattern->total;
      int stride = (int)pattern->strides[way], target = offset + stride;
      if (target >= 0 && target < PAGE_BLOCKS)
        count += propose(spp, page << OFFSET_BITS | target, confidence, &prefetches[count]);
      else
        note_crossing(spp, (struct spp_crossing){extend_signature(signature, stride),
                                                 target & (PAGE_BLOCKS - 1), confidence});
      if (confidence > best) {
        best = confidence;
        best_stride = stride;
      }
    }
    if (!best || !spp->issued) break;
    /* Each step ahead is discounted by how useful prefetches have been of late. */
    path = best * min_u64(spp->useful, spp->issued) / spp->issued;
    offset += best_stride;
    signature = extend_signature(signature, best_stride);
  }
  return count;
}

unsigned spp_access(struct spp *spp, uint64_t block, struct spp_prefetch prefetches[SPP_MAX_PREFETCHES]) {
  struct spp_record *record = find_record(spp, block);
  if (record && !record->used) {
    record->used = true;
    spp->useful++;
  }
  uint64_t page = block >> OFFSET_BITS;
  int offset = block % PAGE_BLOCKS;
  unsigned signature = learn(spp, page, offset);
  return signature ? look_ahead(spp, page, offset, signature, prefetches) : 0;
}

void spp_evict(struct spp *spp, uint64_t block) {
  struct spp_record *record = find_record(spp, block);
  if (!record) return;
  if (!record->used && spp->useful) spp->useful--;
  record->valid = false;
}
