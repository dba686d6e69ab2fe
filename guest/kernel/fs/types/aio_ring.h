/* The ring of events that an AIO context shares with the guest, which may move its head or spoil it. */
#pragma once

#include "guest/kernel/mm/space.h"

#include <linux/aio_abi.h>

struct aio_ring {
  struct address_space *space;
  uint64_t address, bytes;
  uint32_t slots, tail;
};

/* Maps a ring with room for at least this many events. Returns 0 or a negative errno. */
int aio_ring_create(struct aio_ring *ring, struct address_space *space, uint32_t events);

uint32_t aio_ring_count(const struct aio_ring *ring);
static inline uint32_t aio_ring_room(const struct aio_ring *ring) {
  return ring->slots - 1 - aio_ring_count(ring);
}

void aio_ring_add(struct aio_ring *ring, const struct io_event *event);

/* Moves at most `most` events to `address`. Returns how many, or -EFAULT. */
int64_t aio_ring_take(struct aio_ring *ring, uint64_t address, uint64_t most);
