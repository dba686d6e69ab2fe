/* DRAM's data bus, as several cores share it.
 *
 * Cores run in turns, so requests come far out of the order of their cycles. The bus is therefore a calendar
 * of bursts, in which a core that lags meets only the traffic of its own time. If that time is fully booked,
 * a read waits for no more reads than the cores keep in flight, as it would have in the real queue. It still
 * uses up the first free burst, so that later traffic loses the time that it took. */
#pragma once

#include "core/memory/bursts.h"

enum { CHANNEL_PAGES = 1 << 14, CHANNEL_READS_KEPT = 64 };

struct channel {
  uint64_t reads_in_flight; /* the sum of the ports' */
  struct burst_page pages[CHANNEL_PAGES];
};

/* One core's way to the bus. Times are counted in bursts. */
struct channel_port {
  struct channel *channel;             /* NULL for a lone core */
  struct span booked;                  /* a stretch that it found full, and need not search again */
  uint32_t reads, in_flight;           /* the second is as of its latest read */
  uint32_t served[CHANNEL_READS_KEPT]; /* the low bits of its latest reads' bursts */
};

/* Takes the first free burst from `burst` on, and returns it. */
uint64_t channel_book(struct channel_port *port, uint64_t burst);

/* The burst in which a read that is ready for `burst` crosses the bus. */
uint64_t channel_read(struct channel_port *port, uint64_t burst);
