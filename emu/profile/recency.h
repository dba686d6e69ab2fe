/* Data pages in order of last use, to tell in constant time whether more than so many were used since a
 * moment.
 *
 * They form one list, newest first. A marker rests on the page at each of the paper's depths: more than N
 * other pages have been used since a moment if the page with N + 1 in front of it has. */
#pragma once

#include "emu/profile/numbering.h"
#include "emu/profile/summary.h"

struct data_page {
  uint64_t used_at;   /* on the recency's clock; 0 for never */
  uint64_t loaded_at; /* the number of the last load from it, counting from 1 */
  uint32_t newer, older;
  uint8_t markers_ahead; /* those that rest on newer pages */
  bool measured;
};

struct recency {
  struct numbering pages; /* of struct data_page */
  uint64_t clock;
  uint32_t newest, oldest, length;
  uint32_t markers[REREFERENCE_BUCKETS];
  unsigned markers_placed;
};

extern const uint32_t rereference_depths[REREFERENCE_BUCKETS];

struct recency recency_create(void);
void recency_free(struct recency *recency);

/* Makes a page the newest, by its number in `pages`. */
struct data_page *recency_use(struct recency *recency, uint32_t number);

/* Whether more than a bucket's depth of pages, not counting the newest, were used after the clock read
 * `moment`. */
bool recency_exceeds(const struct recency *recency, unsigned bucket, uint64_t moment);
