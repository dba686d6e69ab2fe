#include "emu/cpu/trapped.h"

#include "emu/cpu/half_precision.h"
#include "emu/cpu/min_max.h"
#include "emu/decode/fields.h"
#include "guest/pcaxemu.h"

static const uint32_t WFI = 0xd503207f, MRS_CNTFRQ = 0xd53be000, MRS_CNTVCT = 0xd53be040;

/* Our processor has no RNDR or RNDRRS, and Unicorn would serve them from the host instead of the seed. */
static bool reads_random_number(uint32_t word) { return (word & ~0x3fu) == 0xd53b2400; }

bool trapped_is_withheld(uint32_t word) {
  return trapped_is_yield(word) || word == PCAXEMU_CALL_WORD || min_max_is_narrow(word) ||
         reads_random_number(word) || half_precision_is_unallocated(word);
}

static bool read_system_register(uint32_t word, const struct cpu_config *config, uint64_t *value) {
  uint32_t without_target = word & ~31u;
  if (without_target == MRS_CNTVCT) *value = config->read_counter(config->context);
  else if (without_target == MRS_CNTFRQ) *value = COUNTER_HZ;
  else
    return bits(word, 31, 20) == 0xd53 &&
           cpu_features_read_id(bits(word, 20, 19), bits(word, 18, 16), bits(word, 15, 12), bits(word, 11, 8),
                                bits(word, 7, 5), value);
  return true;
}

bool trapped_emulate(uint32_t word, struct registers *registers, const struct cpu_config *config) {
  if (word != WFI) {
    uint64_t value;
    if (!read_system_register(word, config, &value)) return false;
    if (rd(word) != 31) registers->x[rd(word)] = value;
  }
  registers->pc += sizeof word;
  return true;
}
