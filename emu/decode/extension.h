/* Why a word is undefined on the simulated processor: mostly, it belongs to an extension that ARMv8.2-A
 * lacks. */
#pragma once

#include "lib/util.h"

/* Such as "SVE", or NULL if the word is in none that is known. */
const char *extension_of(uint32_t word);

/* For the user: one line that shows the instruction, says why it is undefined and what to do. The caller
 * frees it. */
char *extension_explain(uint32_t word);
