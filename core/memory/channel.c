#include "core/memory/channel.h"

uint64_t channel_book(struct channel_port *port, uint64_t burst) {
  return take_burst(port->channel->pages, CHANNEL_PAGES, &port->booked, burst);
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
