/* What Unicorn cannot vouch for: classes, branch kinds and the order of the lists, worked out by hand. */
#include "emu/decode/decode.h"
#include "tests/unit/test.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Written as: [address sources] other sources > destinations, with ! for a write-back, then the rest. */
static const struct {
  uint32_t word;
  const char *assembly, *expected;
} examples[] = {
    {0x910023e0, "add x0, sp, #8", "sp > x0"},
    {0xeb02003f, "cmp x1, x2", "x1 x2 > flags"},
    {0xaa1f03e3, "mov x3, xzr", "> x3"},
    {0xf2a00023, "movk x3, #1, lsl #16", "x3 > x3"},
    {0x9a820020, "csel x0, x1, x2, eq", "x1 x2 flags > x0"},
    {0xfa431820, "ccmp x1, #3, #0, ne", "x1 flags > flags"},
    {0x9b020c20, "madd x0, x1, x2, x3", "x1 x2 x3 > x0 multiply"},
    {0x9bc27c20, "umulh x0, x1, x2", "x1 x2 > x0 multiply"},
    {0x9ac24c20, "crc32x w0, w1, x2", "x1 x2 > x0 multiply"},
    {0x9ac20c20, "sdiv x0, x1, x2", "x1 x2 > x0 divide"},
    {0x9ac22020, "lsl x0, x1, x2", "x1 x2 > x0"},
    {0x1e622820, "fadd d0, d1, d2", "v1 v2 > v0 float"},
    {0x1e621820, "fdiv d0, d1, d2", "v1 v2 > v0 float-divide"},
    {0x1e21c020, "fsqrt s0, s1", "v1 > v0 float-divide"},
    {0x1e604020, "fmov d0, d1", "v1 > v0"},
    {0x1e602028, "fcmp d1, #0.0", "v1 > flags float"},
    {0x6e22fc20, "fdiv v0.4s, v1.4s, v2.4s", "v1 v2 > v0 float-divide"},
    {0x6e423c20, "fdiv v0.8h, v1.8h, v2.8h", "v1 v2 > v0 float-divide"},
    {0x6ee1f820, "fsqrt v0.2d, v1.2d", "v1 > v0 float-divide"},
    {0x4ea2fc20, "frsqrts v0.4s, v1.4s, v2.4s", "v1 v2 > v0 float"},
    {0x4fb21020, "fmla v0.4s, v1.4s, v18.s[1]", "v1 v18 v0 > v0 float"},
    {0x6f00e400, "movi v0.2d, #0", "> v0"},
    {0x4ea11c20, "mov v0.16b, v1.16b", "v1 > v0"},
    {0x4e0573c0, "tbx v0.16b, {v30-v1}, v5.16b", "v30 v31 v0 v1 v5 > v0 float"},
    {0x14000000, "b .", "> jump"},
    {0x94000000, "bl .", "> x30 call"},
    {0x54000001, "b.ne .", "flags > conditional"},
    {0x5400000e, "b.al .", "> jump"},
    {0xb4000001, "cbz x1, .", "x1 > conditional"},
    {0xb7400001, "tbnz x1, #40, .", "x1 > conditional"},
    {0xd61f0200, "br x16", "x16 > indirect-jump"},
    {0xd63f0020, "blr x1", "x1 > x30 indirect-call"},
    {0xd65f03c0, "ret", "x30 > return"},
    {0xd65f0bff, "retaa", "x30 > return"},
    {0xd503233f, "paciasp", ">"},
    {0xd4000001, "svc #0", ">"},
    {0xd53bd041, "mrs x1, tpidr_el0", "> x1"},
    {0xd51bd041, "msr tpidr_el0, x1", "x1 >"},
    {0xd50b7b21, "dc cvau, x1", "x1 >"},
    {0xf8627820, "ldr x0, [x1, x2, lsl #3]", "[x1 x2] > x0 load 8"},
    {0xf87f6820, "ldr x0, [x1, xzr]", "[x1] > x0 load 8"},
    {0x9c000000, "ldr q0, .", "> v0 load 16"},
    {0xf81f0fff, "str xzr, [sp, #-16]!", "[sp] > sp! store 8"},
    {0xf9000021, "str x1, [x1]", "[x1] > store 8"},
    {0xa8c17bfd, "ldp x29, x30, [sp], #16", "[sp] > x29 x30 sp! load 16"},
    {0x4c820020, "st4 {v0.16b-v3.16b}, [x1], x2", "[x1 x2] v0 v1 v2 v3 > x1! store 64"},
    {0x0de22c20, "ld4 {v0.b-v3.b}[3], [x1], x2", "[x1 x2] v0 v1 v2 v3 > v0 v1 v2 v3 x1! load 4"},
    {0xc8007c22, "stxr w0, x2, [x1]", "[x1] x2 > x0 store 8 aligned"},
    {0x88dffc20, "ldar w0, [x1]", "[x1] > x0 load 4 aligned"},
    {0xb822003f, "stadd w2, [x1]", "[x1] x2 > atomic 4 aligned"},
    {0xc8a07c22, "cas x0, x2, [x1]", "[x1] x0 x2 > x0 atomic 8 aligned"},
    {0x48227c24, "casp x2, x3, x4, x5, [x1]", "[x1] x2 x4 x3 x5 > x2 x3 atomic 16 aligned"},
    {0xd50b7423, "dc zva, x3", "[x3] > store 64"},
    {0xf8a26820, "prfm pldl1keep, [x1, x2]", "x1 x2 >"},
    {0x00000000, "udf #0", ">"},
};

static void print_register(FILE *out, unsigned number) {
  if (number == REGISTER_FLAGS) fputs("flags", out);
  else if (number == REGISTER_SP) fputs("sp", out);
  else if (number >= REGISTER_V0) fprintf(out, "v%u", number - REGISTER_V0);
  else fprintf(out, "x%u", number - REGISTER_X0);
}

static char *describe(struct decoded decoded) {
  static const char *const classes[] = {"", " multiply", " divide", " float", " float-divide"};
  static const char *const kinds[] = {"",      " jump",          " conditional", " indirect-jump",
                                      " call", " indirect-call", " return"};
  static const char *const uses[] = {"", "load", "store", "atomic"};
  const struct operation *operation = &decoded.operation;
  char *text;
  size_t length;
  FILE *out = open_memstream(&text, &length);
  if (operation->address_sources) fputs("[", out);
  for (int i = 0; i < MAX_SOURCES && operation->sources[i]; i++) {
    print_register(out, operation->sources[i]);
    fputs(i + 1 == operation->address_sources ? "] " : " ", out);
  }
  fputs(">", out);
  for (int i = 0; i < MAX_DESTINATIONS && operation->destinations[i]; i++) {
    fputs(" ", out);
    print_register(out, operation->destinations[i]);
    if (operation->destinations[i] == operation->written_back) fputs("!", out);
  }
  fprintf(out, "%s%s", classes[operation->latency_class], kinds[operation->branch_kind]);
  if (decoded.memory.use) fprintf(out, " %s %u", uses[decoded.memory.use], decoded.memory.size);
  if (decoded.memory.alignment_mask) fputs(" aligned", out);
  fclose(out);
  return text;
}

TEST(examples_decode_as_expected) {
  for (size_t i = 0; i < COUNT_OF(examples); i++) {
    char *text = describe(decode_a64(examples[i].word));
    ck_assert_msg(strcmp(text, examples[i].expected) == 0, "%s gives %s", examples[i].assembly, text);
    free(text);
  }
}

TEST(an_address_loses_its_tag) {
  struct addressing memory = decode_a64(0xf9400420 /* ldr x0, [x1, #8] */).memory;
  ck_assert_uint_eq(decode_address(&memory, 0xf300000000001000, 0), 0x1008);
}
