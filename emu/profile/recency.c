#include "emu/profile/recency.h"

const uint32_t rereference_depths[REREFERENCE_BUCKETS] = {100, 200, 500, 1000};

struct recency recency_create(void) {
  return (struct recency){.pages = numbering_create(sizeof(struct data_page)), .newest = NOT_NUMBERED};
}

void recency_free(struct recency *recency) { numbering_free(&recency->pages); }

/* Every page that was newer than this one is about to sink by one, so the markers among them move up. */
static void raise_markers(struct recency *recency, uint32_t number, unsigned ahead) {
  struct data_page *pages = recency->pages.items;
  for (unsigned i = 0; i < ahead; i++) {
    pages[recency->markers[i]].markers_ahead = i + 1;
    recency->markers[i] = pages[recency->markers[i]].newer;
  }
  if (ahead < recency->markers_placed && recency->markers[ahead] == number)
    recency->markers[ahead] = pages[number].newer;
}

static void unlink_page(struct recency *recency, uint32_t number) {
  struct data_page *pages = recency->pages.items, *page = &pages[number];
  pages[page->newer].older = page->older;
  if (number == recency->oldest) recency->oldest = page->newer;
  else pages[page->older].newer = page->newer;
}

static void lengthen(struct recency *recency, uint32_t number) {
  if (recency->length++ == 0) recency->oldest = number;
  unsigned next = recency->markers_placed;
  if (next < REREFERENCE_BUCKETS && recency->length == rereference_depths[next] + 2)
    recency->markers[recency->markers_placed++] = recency->oldest;
}

struct data_page *recency_use(struct recency *recency, uint32_t number) {
  struct data_page *pages = recency->pages.items, *page = &pages[number];
  if (number != recency->newest) {
    raise_markers(recency, number, page->used_at ? page->markers_ahead : recency->markers_placed);
    if (page->used_at) unlink_page(recency, number);
    else lengthen(recency, number);
    if (recency->newest != NOT_NUMBERED) pages[recency->newest].newer = number;
    page->older = recency->newest;
    page->markers_ahead = 0;
    recency->newest = number;
  }
  page->used_at = ++recency->clock;
  return page;
}

bool recency_exceeds(const struct recency *recency, unsigned bucket, uint64_t moment) {
  const struct data_page *pages = recency->pages.items;
  return bucket < recency->markers_placed && pages[recency->markers[bucket]].used_at > moment;
}
