/* Code that runs for every instruction of every machine says itself what is inlined. */
#pragma once

#define ALWAYS_INLINE inline __attribute__((always_inline))

/* For a rare path, so that the common one has no registers to save for it. */
#define OUT_OF_LINE __attribute__((noinline))
