/* The stride prefetcher: when an instruction's misses have twice moved by the same number of pages, it
 * fetches the page that lies as far on again. */
#include "mmu/prefetch.h"

enum { HISTORY };
enum { LAST_PAGE, LAST_STRIDE, ROW_WORDS };
enum { PC_TAG_BITS = 20, PAGE_NUMBER_BITS = 36, INSTRUCTION_BITS = 2 };

static void miss(struct unit *self, enum level level, const struct request *request,
                 struct translation *translation) {
  if (!prefetch_stands_beside(self, level)) return;
  uint64_t page = prefetch_missed_page(self, request, translation).first,
           key = request->pc >> INSTRUCTION_BITS;
  const uint64_t *last = table_read(&self->tables[HISTORY], key);
  uint64_t stride = last ? page - last[LAST_PAGE] : 0;
  if (stride && stride == last[LAST_STRIDE]) prefetch_page(self, page + stride, translation);

  uint64_t *row = table_write(&self->tables[HISTORY], key);
  row[LAST_PAGE] = page;
  row[LAST_STRIDE] = stride;
}

DESIGN(stride) = {
    .name = "stride",
    .enabled_by = "stride.entries",
    .needs = &prefetch_design,
    .presets = {{"stride", "prefetches along each instruction's stride", "stride.entries=64"}},
    .tables = {[HISTORY] = {"stride", "stride table", TABLE_OF_ROWS, .size = {0, 4},
                            .entry_bits = 1 + PC_TAG_BITS + 2 * PAGE_NUMBER_BITS, .row_words = ROW_WORDS}},
    .miss = miss,
};
