/* For every guest store, Unicorn 2.0 allocates and frees a set of page locks that locks nothing: the locking
 * itself is compiled out, and its ARM64 code never looks into the set.
 *
 * These two functions take the place of the library's, by ELF interposition, and do what 2.1's own do. Where
 * the library binds its own (when it is static, or linked with -Bsymbolic), they are simply never called.
 * They are compiled as part of cpu.c, since nothing would draw an object of their own out of the archive. */
#pragma once

#include <stddef.h>

#define INTERPOSES __attribute__((weak, used, visibility("default")))

void *page_collection_lock_aarch64(void);
void page_collection_unlock_aarch64(void);

INTERPOSES void *page_collection_lock_aarch64(void) { return NULL; }
INTERPOSES void page_collection_unlock_aarch64(void) {}
