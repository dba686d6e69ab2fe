#include "core/memory/channel.h"

/* A page that stood for another time starts afresh. */
static struct channel_page *page_of_burst(struct channel *channel, uint64_t burst) {
  uint64_t number = burst / CHANNEL_PAGE_BURSTS;
  struct channel_page *page = &channel->pages[number % CHANNEL_PAGES];
  if (page->number != number) *page = (struct channel_page){.number = number};
  return page;
}

uint64_t channel_book(struct channel_port *port, uint64_t burst) {
  for (uint64_t next = burst;; next = (next | (CHANNEL_PAGE_BURSTS - 1)) + 1) {
    next = span_pass(&port->booked, next);
    struct channel_page *page = page_of_burst(port->channel, next);
    uint64_t room = ~page->taken >> next % CHANNEL_PAGE_BURSTS;
    if (!room) continue;
    next += __builtin_ctzll(room);
    page->taken |= BIT(next % CHANNEL_PAGE_BURSTS);
    span_extend(&port->booked, burst, next + 1);
    return next;
  }
}

static void count_in_flight(struct channel_port *port, uint32_t burst) {
  enum { LONGEST_WAIT = 1 << 16 };
  uint32_t in_flight = 1;
  for (unsigned i = 0; i < CHANNEL_READS_KEPT; i++) in_flight += port->served[i] - burst - 1 < LONGEST_WAIT;
  port->channel->reads_in_flight += (int64_t)in_flight - port->in_flight;
  port->in_flight = in_flight;
}

uint64_t channel_read(struct channel_port *port, uint64_t burst) {
  count_in_flight(port, burst);
  uint64_t served = min_u64(channel_book(port, burst), burst + port->channel->reads_in_flight);
  port->served[port->reads++ % CHANNEL_READS_KEPT] = served;
  return served;
}
