/* The CPU's own address space, in the RAM's reserved frames. The guest never runs in it. */
#pragma once

#include "mmu/page_table.h"

enum {
  PRIVATE_ROOT = PAGE_BYTES,       /* physical address of its level-0 table */
  PRIVATE_STUB = PAGE_BYTES,       /* virtual address of an ERET, for EL1 */
  PRIVATE_WINDOW = 2 * PAGE_BYTES, /* virtual address of a page that shows any frame as EL0 code */
};

/* The window starts unmapped. */
void private_space_build(struct ram *ram);

void private_space_show(struct ram *ram, uint64_t frame);
