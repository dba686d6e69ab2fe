#include "guest/kernel/fs/types/aio_ring.h"

#include "guest/kernel/mm/user_copy.h"

#include <errno.h>
#include <sys/mman.h>

#define RING_MAGIC 0xa10a10a1

/* The events follow it. */
struct header {
  uint32_t id, slots, head, tail;
  uint32_t magic, compatible_features, incompatible_features, size;
};

int aio_ring_create(struct aio_ring *ring, struct address_space *space, uint32_t events) {
  /* Linux makes twice the room that it is asked for. */
  uint64_t bytes = page_ceil(sizeof(struct header) + (2 * (uint64_t)events + 2) * sizeof(struct io_event));
  int64_t address = space_map(space, &(struct map_request){.length = bytes,
                                                           .protection = PROT_READ | PROT_WRITE,
                                                           .flags = MAP_PRIVATE | MAP_ANONYMOUS,
                                                           .host_fd = -1,
                                                           .name = "/[aio] (deleted)"});
  if (address < 0) return -ENOMEM;
  *ring =
      (struct aio_ring){space, address, bytes, (bytes - sizeof(struct header)) / sizeof(struct io_event), 0};
  struct header header = {
      .slots = ring->slots, .magic = RING_MAGIC, .compatible_features = 1, .size = sizeof header};
  user_write(space, address, &header, sizeof header);
  return 0;
}

static uint32_t head_of(const struct aio_ring *ring) {
  uint32_t head;
  return user_read(ring->space, ring->address + offsetof(struct header, head), &head, sizeof head)
             ? ring->tail
             : head % ring->slots;
}

static uint64_t slot_address(const struct aio_ring *ring, uint32_t slot) {
  return ring->address + sizeof(struct header) + slot * sizeof(struct io_event);
}

uint32_t aio_ring_count(const struct aio_ring *ring) {
  return (ring->tail + ring->slots - head_of(ring)) % ring->slots;
}

void aio_ring_add(struct aio_ring *ring, const struct io_event *event) {
  user_write(ring->space, slot_address(ring, ring->tail), event, sizeof *event);
  ring->tail = (ring->tail + 1) % ring->slots;
  user_write(ring->space, ring->address + offsetof(struct header, tail), &ring->tail, sizeof ring->tail);
}

int64_t aio_ring_take(struct aio_ring *ring, uint64_t address, uint64_t most) {
  uint32_t head = head_of(ring);
  uint64_t count = 0;
  for (struct io_event event; count < most && head != ring->tail; count++, head = (head + 1) % ring->slots)
    if (user_read(ring->space, slot_address(ring, head), &event, sizeof event) ||
        user_write(ring->space, address + count * sizeof event, &event, sizeof event))
      return -EFAULT;
  if (count) user_write(ring->space, ring->address + offsetof(struct header, head), &head, sizeof head);
  return (int64_t)count;
}
