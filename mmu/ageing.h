/* Counts the pages that look cold although they are in use.
 *
 * When the kernel ages a page, it clears Access and sends no shootdown. An access that a cached copy serves
 * then leaves the descriptor old: the page is hidden, until a walk reveals it. The real descriptor cannot
 * show this, since it serves every machine and the CPU too. So each machine keeps its own list of hidden
 * pages. */
#pragma once

#include "mmu/mmu.h"

/* A cached copy has served a page whose descriptor, `live`, is aged. */
void ageing_hide(struct mmu *mmu, page_tag page, pte_t live);

/* A walk has read this descriptor. */
void ageing_reveal(struct mmu *mmu, page_tag page, pte_t live);
