/* Guest physical memory: a run of bytes at physical address 0. It costs the host only what is touched. */
#pragma once

#include "lib/error.h"
#include "mmu/pte.h"

/* The first frames are the CPU's own (its entry stub and private tables); the kernel never hands them out. */
enum { RAM_RESERVED_FRAMES = 16 };

struct ram {
  uint8_t *bytes;
  uint64_t size; /* with the reserved frames */
};

/* `usable_bytes`, a multiple of the page size, come on top of the reserved frames. */
bool ram_init(struct ram *ram, uint64_t usable_bytes, struct error *error);
void ram_free(struct ram *ram);

static inline void *ram_at(const struct ram *ram, uint64_t physical) { return ram->bytes + physical; }

/* Both take whole pages, and cost the host nothing for a page that ends up as zeros, unless it is the only
 * one. The target of a copy must hold zeros. */
void ram_zero(const struct ram *ram, uint64_t physical, uint64_t bytes);
void ram_copy(const struct ram *ram, uint64_t target, uint64_t source, uint64_t bytes);
