#include "emu/decode/extension.h"

#include "emu/decode/disassemble.h"
#include "emu/decode/fields.h"

#include <stdlib.h>

/* Its short name, and what that stands for. */
#define EXTENSIONS(X)                                      \
  X(SME, "the Scalable Matrix Extension")                  \
  X(SVE, "the Scalable Vector Extension")                  \
  X(MTE, "the Memory Tagging Extension")                   \
  X(MOPS, "the instructions that copy and set memory")     \
  X(BF16, "BFloat16 arithmetic")                           \
  X(I8MM, "8-bit matrix multiplication")                   \
  X(CSSC, "the common short sequences")                    \
  X(HBC, "hinted conditional branches")                    \
  X(LS64, "64-byte loads and stores")                      \
  X(LSE128, "128-bit atomics")                             \
  X(RCPC3, "the third set of release-consistent accesses") \
  X(RNG, "the random number registers")                    \
  X(TME, "transactional memory")                           \
  X(WFxT, "waits with a timeout")

#define AS_ENUM(name, meaning) name,
#define AS_ROW(name, meaning) {#name, meaning},
enum { EXTENSIONS(AS_ENUM) };
static const struct extension { const char *name, *meaning; } extensions[] = {EXTENSIONS(AS_ROW)};

/* The first that matches counts. */
static const struct {
  uint32_t mask, value;
  unsigned extension;
} encodings[] = {
    {0x9e000000, 0x80000000, SME},    {0xff20f800, 0x04205800, SME},  /* ADDSVL, ADDSPL, RDSVL */
    {0xfffff8ff, 0xd503407f, SME},                                    /* SMSTART, SMSTOP */
    {0xffdfffe0, 0xd51b4240, SME},                                    /* SVCR */
    {0xffdfffe0, 0xd51bd0a0, SME},                                    /* TPIDR2_EL0 */
    {0x1e000000, 0x04000000, SVE},    {0xbfc0c000, 0x91800000, MTE},  /* ADDG, SUBG */
    {0xdfe0fc00, 0x9ac00000, MTE},                                    /* SUBP, SUBPS */
    {0xffe0f800, 0x9ac01000, MTE},                                    /* IRG, GMI */
    {0xff200000, 0xd9200000, MTE},                                    /* LDG, STG and their kin */
    {0xffc00000, 0x68800000, MTE},                                    /* STGP, post-indexed */
    {0xff400000, 0x69000000, MTE},                                    /* STGP */
    {0xffffffe0, 0xd50b7460, MTE},                                    /* DC GVA */
    {0xffffffe0, 0xd50b7480, MTE},                                    /* DC GZVA */
    {0xfb200c00, 0x19000400, MOPS},   {0xfffffc00, 0x1e634000, BF16}, /* BFCVT */
    {0xbffffc00, 0x0ea16800, BF16},                                   /* BFCVTN */
    {0xbf60fc00, 0x2e40fc00, BF16},                                   /* BFDOT, BFMLALB, BFMLALT */
    {0xbf40f400, 0x0f40f000, BF16},                                   /* the same, by element */
    {0xffe0fc00, 0x6e40ec00, BF16},                                   /* BFMMLA */
    {0xdfe0f400, 0x4e80a400, I8MM},                                   /* SMMLA, UMMLA, USMMLA */
    {0xbfe0fc00, 0x0e809c00, I8MM},                                   /* USDOT */
    {0xbf40f400, 0x0f00f000, I8MM},                                   /* USDOT and SUDOT, by element */
    {0x7ffff800, 0x5ac01800, CSSC},                                   /* CTZ, CNT */
    {0x7ffffc00, 0x5ac02000, CSSC},                                   /* ABS */
    {0x7fe0f000, 0x1ac06000, CSSC},                                   /* minimum and maximum */
    {0x7ff00000, 0x11c00000, CSSC},                                   /* the same, with an immediate */
    {0xff000010, 0x54000010, HBC},    {0xffffbc00, 0xf83f9000, LS64}, /* LD64B, ST64B */
    {0xffe0ec00, 0xf820a000, LS64},                                   /* ST64BV, ST64BV0 */
    {0xff200c00, 0x19200000, LSE128}, {0x3b200c00, 0x19000800, RCPC3},
    {0xffffffc0, 0xd53b2400, RNG},    {0xfffffee0, 0xd5233060, TME}, /* TSTART, TTEST */
    {0xffffffff, 0xd503307f, TME},                                   /* TCOMMIT */
    {0xffffffc0, 0xd5031000, WFxT},
};

static const struct extension *find(uint32_t word) {
  for (size_t i = 0; i < COUNT_OF(encodings); i++)
    if ((word & encodings[i].mask) == encodings[i].value) return &extensions[encodings[i].extension];
  return NULL;
}

const char *extension_of(uint32_t word) { return find(word) ? find(word)->name : NULL; }

static char *give_reason(uint32_t word) {
  const struct extension *extension = find(word);
  if (extension)
    return xasprintf("needs %s (%s), which the simulated ARMv8.2-A processor lacks; rebuild the program with "
                     "-march=armv8.2-a or -mcpu=neoverse-n1, and no later -march, -mcpu or +extension",
                     extension->name, extension->meaning);
  if (bits(word, 31, 16) == 0)
    return xstrdup("is undefined on purpose: the program trapped, or ran into data");
  if (bits(word, 31, 22) == 0x354)
    return xstrdup("is a system instruction or register that Linux does not open to programs");
  return xstrdup(
      "is not one that a program may run on ARMv8.2-A; if it is newer, rebuild with -march=armv8.2-a");
}

char *extension_explain(uint32_t word) {
  char *text = disassemble(word, 0), *reason = give_reason(word);
  char *line = *text == '.' ? xasprintf("the instruction 0x%08x %s", word, reason)
                            : xasprintf("the instruction 0x%08x (%s) %s", word, text, reason);
  free(text);
  free(reason);
  return line;
}
