/* A pointer with a tag in its top byte, which arm64 ignores in an address. */
#pragma once

#include <stdint.h>

static inline void *tagged(const void *pointer) {
  return (void *)((uintptr_t)pointer | UINT64_C(0x2a) << 56); // NOLINT(performance-no-int-to-ptr)
}
