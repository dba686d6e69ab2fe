/* The marks that a translation design keeps on blocks of code, in the L1i and the L2. */
#include "core/memory/caches.h"

void caches_mark(struct caches *caches, uint64_t block, uint16_t marks) {
  struct assoc_entry *lines[] = {cache_peek(&caches->l1i, block), cache_peek(&caches->l2, block)};
  bool first_mark = false;
  for (size_t i = 0; i < COUNT_OF(lines); i++) {
    if (!lines[i]) continue;
    first_mark |= !line_marks(lines[i]);
    lines[i]->value |= (uint64_t)marks << LINE_MARKS_SHIFT;
  }
  if (!first_mark) return;
  if (caches->marked_count < MARK_LOG_SIZE) caches->mark_log[caches->marked_count] = block;
  caches->marked_count++;
}

/* Only a log that has overflowed costs a sweep, so the work is in proportion to the marks that were made. */
static void clear_marks(const struct caches *caches, const struct cache *cache) {
  if (caches->marked_count > MARK_LOG_SIZE) {
    for (size_t i = 0; i < assoc_size(&cache->lines); i++) cache->lines.entries[i].value &= ~LINE_MARKS;
    return;
  }
  for (uint64_t i = 0; i < caches->marked_count; i++) {
    struct assoc_entry *line = cache_peek(cache, caches->mark_log[i]);
    if (line) line->value &= ~LINE_MARKS;
  }
}

void caches_clear_marks(struct caches *caches) {
  clear_marks(caches, &caches->l1i);
  clear_marks(caches, &caches->l2);
  caches->marked_count = 0;
}
