/* The signature path prefetcher (Kim et al., "Path Confidence based Lookahead Prefetching", MICRO 2016).
 *
 * A page's last few strides are hashed into a signature, and a table learns which strides follow each
 * signature. The prefetcher follows the likeliest strides ahead for as long as the path's confidence lasts.
 */
#pragma once

#include "lib/assoc.h"

enum { SPP_PATTERNS = 512, SPP_STRIDES = 4, SPP_FILTER = 1024, SPP_CROSSINGS = 8, SPP_MAX_PREFETCHES = 16 };

struct spp_pattern {
  int8_t strides[SPP_STRIDES];
  uint8_t counts[SPP_STRIDES];
  uint8_t total;
};

/* A block that was prefetched into the L2. */
struct spp_record {
  uint8_t tag;
  bool valid, used;
};

/* A path that ran off its page, to be taken up by a new page that is first touched at `offset`. */
struct spp_crossing {
  uint16_t signature;
  uint8_t offset, confidence;
};

struct spp {
  struct assoc pages; /* each one's signature and last offset */
  struct spp_pattern patterns[SPP_PATTERNS];
  struct spp_record filter[SPP_FILTER];
  struct spp_crossing crossings[SPP_CROSSINGS];
  uint32_t issued, useful;
};

struct spp_prefetch {
  uint64_t block;
  bool into_l2; /* else only into the LLC */
};

void spp_init(struct spp *spp);
void spp_free(struct spp *spp);

/* Learns from an access to the L2, and returns how many blocks it wants fetched. */
unsigned spp_access(struct spp *spp, uint64_t block, struct spp_prefetch prefetches[SPP_MAX_PREFETCHES]);

/* A block has left the L2. */
void spp_evict(struct spp *spp, uint64_t block);
