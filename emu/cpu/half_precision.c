#include "emu/cpu/half_precision.h"

#include "emu/decode/fields.h"

#include <string.h>

/* An instruction is named by U (bit 29), a (bit 23) and its opcode, side by side. */
static const uint8_t three_registers[] = {
    0x00, 0x01, 0x02, 0x03, 0x04, 0x06, 0x07, /* FMAXNM, FMLA, FADD, FMULX, FCMEQ, FMAX, FRECPS */
    0x08, 0x09, 0x0a, 0x0e, 0x0f,             /* FMINNM, FMLS, FSUB, FMIN, FRSQRTS */
    0x10, 0x12, 0x13, 0x14, 0x15, 0x16, 0x17, /* FMAXNMP, FADDP, FMUL, FCMGE, FACGE, FMAXP, FDIV */
    0x18, 0x1a, 0x1c, 0x1d, 0x1e,             /* FMINNMP, FABD, FCMGT, FACGT, FMINP */
};

static const uint8_t two_registers[] = {
    0x1a, 0x1b, 0x1c, 0x1d, 0x3a, 0x3b, /* signed conversions */
    0x5a, 0x5b, 0x5c, 0x5d, 0x7a, 0x7b, /* unsigned ones */
    0x2c, 0x2d, 0x2e, 0x6c, 0x6d,       /* comparisons with zero */
    0x3d, 0x7d,                         /* FRECPE, FRSQRTE */
};

static const uint8_t two_vectors[] = {
    0x18, 0x19, 0x38, 0x39, 0x58, 0x59, 0x79, /* roundings */
    0x2f, 0x6f, 0x7f,                         /* FABS, FNEG, FSQRT */
};

enum { FRECPX = 0x3f }; /* only a scalar */

#define LISTS(list, name) (memchr(list, name, sizeof(list)) != NULL)

bool half_precision_is_unallocated(uint32_t word) {
  unsigned prefix = 2 * bit(word, 29) + bit(word, 23);
  if ((word & 0x9f60c400) == 0x0e400400) return !LISTS(three_registers, prefix << 3 | bits(word, 13, 11));
  if ((word & 0x8f7e0c00) != 0x0e780800) return false;
  bool is_scalar = bit(word, 28);
  if (is_scalar && !bit(word, 30)) return false; /* plain floating point */
  unsigned name = prefix << 5 | bits(word, 16, 12);
  return !LISTS(two_registers, name) && !(is_scalar ? name == FRECPX : LISTS(two_vectors, name));
}
