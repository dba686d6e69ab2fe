/* What PCAX costs in storage, by the paper's accounting. */
#include "pcax/pcax.h"

enum {
  ENTRY_BITS = 20 + 3 + 38 + 32, /* tag; Valid, Useful and STLBM; VPN; PTE */
  RPA_ENTRY_BITS = 72,
  ASID_BITS = 16,
};

uint64_t pcax_storage_bytes(const struct pcax_config *config, uint64_t code_blocks) {
  if (!pcax_present(config)) return 0;
  uint64_t asid_bits = config->context == PCAT_CONTEXT_ASID ? ASID_BITS : 0;
  uint64_t bits = (config->pcat1.entries + config->pcat2.entries) * (ENTRY_BITS + asid_bits) +
                  config->rpa_entries * (RPA_ENTRY_BITS + asid_bits) +
                  code_blocks * (config->index == PCAT_INDEX_PC ? BLOCK_INSTRUCTIONS : 1);
  return (bits + 7) / 8;
}
