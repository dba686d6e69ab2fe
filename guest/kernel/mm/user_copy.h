/* The kernel's way into guest memory. A copy goes through the page tables as the guest's own access would: it
 * faults pages in, respects permissions, and sets Access and Dirty. */
#pragma once

#include "guest/kernel/mm/memory.h"

/* These return 0 or -EFAULT. */
int user_read(struct address_space *space, uint64_t address, void *buffer, size_t size);
int user_write(struct address_space *space, uint64_t address, const void *buffer, size_t size);
int user_zero(struct address_space *space, uint64_t address, size_t size);

/* These stop at the first bad page, and return how many bytes they copied. */
size_t user_read_some(struct address_space *space, uint64_t address, void *buffer, size_t size);
size_t user_write_some(struct address_space *space, uint64_t address, const void *buffer, size_t size);

/* How many of `size` bytes the mappings permit the access to. It touches no page, so a read() can learn how
 * much to take from a pipe before it takes any. */
size_t user_accessible(struct address_space *space, uint64_t address, size_t size, enum access_kind kind);

/* Returns the string's length, -EFAULT, or -ENAMETOOLONG if it and its NUL do not fit in `size` bytes. */
int64_t user_read_string(struct address_space *space, uint64_t address, char *buffer, size_t size);

/* Whether a copy has failed for want of a frame rather than for a bad address. The guest cannot tell the two
 * apart, so the kernel should end it as it would for FAULT_OUT_OF_MEMORY. */
bool user_copy_ran_out_of_memory(const struct address_space *space);
