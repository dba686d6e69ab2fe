/* The simulated processor as the guest sees it: HWCAP, /proc/cpuinfo and the ID registers all come from here.
 * It is ARMv8.2-A with a Neoverse N1's identity, so libraries pick the code that they run on such servers. */
#pragma once

#include "lib/util.h"

/* Guest time is instructions retired, at a fixed rate. */
enum { NANOSECONDS_PER_INSTRUCTION = 1, COUNTER_HZ = 1000000000 };

enum { ZERO_BLOCK_BYTES = 64 }; /* what DC ZVA clears, as DCZID_EL0 tells the guest */

/* AT_HWCAP. AT_HWCAP2 is 0. */
uint64_t cpu_features_hwcap(void);

/* The words of /proc/cpuinfo's Features line. */
const char *cpu_features_names(void);

uint64_t cpu_features_midr(void);

/* What EL0 reads from an ID register, as Linux emulates it. False if the register is not one of them. */
bool cpu_features_read_id(unsigned op0, unsigned op1, unsigned crn, unsigned crm, unsigned op2,
                          uint64_t *value);
