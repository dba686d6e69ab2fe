/* The sequential prefetcher: it fetches the pages after each one that misses. */
#include "lib/setting_rows.h"
#include "mmu/prefetch.h"

struct sequential_config {
  uint64_t pages;
};

static void miss(struct unit *self, enum level level, const struct request *request,
                 struct translation *translation) {
  if (!prefetch_stands_beside(self, level)) return;
  const struct sequential_config *config = self->config;
  struct missed_page page = prefetch_missed_page(self, request, translation);
  for (uint64_t ahead = 1; ahead <= config->pages; ahead++)
    prefetch_page(self, page.first + ahead * page.count, translation);
}

#define SETTINGS_OF struct sequential_config

DESIGN(sequential) = {
    .name = "sequential",
    .enabled_by = "sequential.pages",
    .needs = &prefetch_design,
    .presets = {{"sequential", "prefetches the page after each miss", "sequential.pages=1"}},
    .settings = {COUNT("sequential.pages", pages, 0, 0, 4,
                       "pages prefetched after each one that misses; 0 for none")},
    .miss = miss,
};
