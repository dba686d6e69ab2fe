#include "guest/kernel/cpu_features.h"
#include "guest/kernel/exec/loader.h"
#include "lib/random.h"
#include "tests/unit/guest/mm/rig.h"

#include <elf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LINKED_AT = 0x400000, BSS_BYTES = 2 * PAGE_BYTES };

/* A whole program in one segment, whose bss starts where `not_loaded` lies in the file. */
struct program {
  Elf64_Ehdr header;
  Elf64_Phdr load, interpreter;
  char interpreter_name[8], code[8], not_loaded[8];
};

static struct program make_program(int type, const char *interpreter) {
  uint64_t base = type == ET_EXEC ? LINKED_AT : 0, size = offsetof(struct program, not_loaded);
  struct program program = {
      .header = {.e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
                 .e_type = type,
                 .e_machine = EM_AARCH64,
                 .e_version = EV_CURRENT,
                 .e_entry = base + offsetof(struct program, code),
                 .e_phoff = offsetof(struct program, load),
                 .e_phentsize = sizeof(Elf64_Phdr),
                 .e_phnum = 2},
      .load = {PT_LOAD, PF_R | PF_W | PF_X, 0, base, base, size, size + BSS_BYTES, 0x10000},
      .interpreter = {interpreter ? PT_INTERP : PT_NULL,
                      .p_offset = offsetof(struct program, interpreter_name),
                      .p_filesz = sizeof program.interpreter_name},
      .code = "code",
      .not_loaded = "junk"};
  if (interpreter) memcpy(program.interpreter_name, interpreter, strlen(interpreter));
  return program;
}

/* The guest's files: "a", "b" and so on. */
struct bench {
  struct rig rig;
  struct {
    const void *bytes;
    size_t size;
  } files[3];
  struct exec_result result;
  struct error error;
};

static int open_file(void *context, const char *path) {
  const struct bench *bench = context;
  unsigned index = path[0] - 'a';
  if (index >= COUNT_OF(bench->files) || path[1] || !bench->files[index].bytes) return -ENOENT;
  int host_fd = rig_make_file(0);
  fchmod(host_fd, 0700);
  return write(host_fd, bench->files[index].bytes, bench->files[index].size) < 0 ? -EIO : host_fd;
}

/* On success the new space becomes the rig's. */
static int load_with(struct bench *bench, char *argument) {
  struct exec_request request = {
      "a", (char *[]){"zero", argument, NULL}, (char *[]){"KEY=value", NULL}, open_file, bench, .uid = 7};
  int failure = loader_load(bench->rig.memory, &request, &bench->result, &bench->error);
  if (failure) return failure;
  space_release(bench->rig.space);
  bench->rig.space = bench->result.space;
  return 0;
}

static uint64_t word_at(struct bench *bench, uint64_t address) {
  uint64_t word;
  ck_assert_int_eq(user_read(bench->rig.space, address, &word, sizeof word), 0);
  return word;
}

static uint64_t stack_word(struct bench *bench, uint64_t index) {
  return word_at(bench, bench->result.sp + 8 * index);
}

static void expect_string(struct bench *bench, uint64_t address, const char *expected) {
  char text[64];
  ck_assert_int_ge(user_read_string(bench->rig.space, address, text, sizeof text), 0);
  ck_assert_str_eq(text, expected);
}

static uint64_t auxv(struct bench *bench, uint64_t type) {
  uint64_t index = stack_word(bench, 0) + 4;
  for (; stack_word(bench, index) != type; index += 2) ck_assert_uint_ne(stack_word(bench, index), AT_NULL);
  return stack_word(bench, index + 1);
}

TEST(a_static_program_starts_as_under_linux) {
  struct program program = make_program(ET_EXEC, NULL);
  struct bench bench = {.files = {{&program, sizeof program}}};
  rig_open(&bench.rig, 64);
  ck_assert_int_eq(load_with(&bench, "one"), 0);
  rig_expect_shootdowns(&bench.rig, 1, SHOOTDOWN_EXIT); /* of the old space */
  ck_assert(bench.result.pc == program.header.e_entry && bench.result.sp % 16 == 0);
  expect_string(&bench, bench.result.pc, "code");
  expect_string(&bench, LINKED_AT + offsetof(struct program, not_loaded), "");
  ck_assert_uint_eq(rig_load(bench.rig.space, LINKED_AT + program.load.p_memsz - 1), 0);

  ck_assert(stack_word(&bench, 0) == 2 && stack_word(&bench, 3) == 0 && stack_word(&bench, 5) == 0);
  expect_string(&bench, stack_word(&bench, 1), "zero");
  expect_string(&bench, stack_word(&bench, 2), "one");
  expect_string(&bench, stack_word(&bench, 4), "KEY=value");
  expect_string(&bench, auxv(&bench, AT_EXECFN), "a");
  expect_string(&bench, auxv(&bench, AT_PLATFORM), "aarch64");
  ck_assert(auxv(&bench, AT_PHDR) == LINKED_AT + 64 && auxv(&bench, AT_PHNUM) == 2 &&
            auxv(&bench, AT_BASE) == 0);
  ck_assert(auxv(&bench, AT_HWCAP) == cpu_features_hwcap() && auxv(&bench, AT_EUID) == 7);

  uint64_t trampoline = space_image(bench.rig.space)->sigreturn;
  memory_apply_to_range(bench.rig.memory, NULL, PAGE_SWAP, 0, UINT64_MAX);
  ck_assert_int_eq(space_fault(bench.rig.space, trampoline, ACCESS_FETCH), FAULT_SERVED);
  ck_assert_uint_eq(word_at(&bench, trampoline), 0xd4000001d2801168);
  rig_close(&bench.rig);
}

TEST(the_seed_places_a_program_and_its_interpreter) {
  struct program program = make_program(ET_DYN, "b"), interpreter = make_program(ET_DYN, NULL);
  uint64_t chosen[3][5];
  for (int run = 0; run < 3; run++) {
    struct bench bench = {.files = {{&program, sizeof program}, {&interpreter, sizeof interpreter}}};
    rig_open_with(&bench.rig, 64, (struct memory_config){.seed = run / 2});
    ck_assert_int_eq(load_with(&bench, NULL), 0);
    uint64_t bias, base = auxv(&bench, AT_BASE);
    ck_assert_ptr_nonnull(space_program(bench.rig.space, &bias));
    ck_assert(bias % 0x10000 == 0 && base % 0x10000 == 0 && base > bias);
    ck_assert_uint_eq(bench.result.pc, base + interpreter.header.e_entry);
    ck_assert_uint_eq(auxv(&bench, AT_ENTRY), bias + program.header.e_entry);
    memcpy(chosen[run],
           (uint64_t[]){bias, base, bench.result.sp, space_brk(bench.rig.space, 0),
                        word_at(&bench, auxv(&bench, AT_RANDOM))},
           sizeof chosen[run]);
    ck_assert_int_eq(load_with(&bench, NULL), 0); /* code stays where it was, so its translation is reused */
    ck_assert(auxv(&bench, AT_BASE) == base && space_image(bench.rig.space)->load_bias == bias);
    ck_assert_uint_ne(word_at(&bench, auxv(&bench, AT_RANDOM)), chosen[run][4]);
    rig_close(&bench.rig);
  }
  for (int i = 0; i < 5; i++) ck_assert(chosen[0][i] == chosen[1][i] && chosen[0][i] != chosen[2][i]);
}

TEST(scripts_put_their_interpreters_first) {
  static const char outer[] = "#! \tb  two words \nignored", inner[] = "#!c";
  static const char *const expected[] = {"c", "b", "two words", "a", "one"};
  struct program program = make_program(ET_EXEC, NULL);
  struct bench bench = {
      .files = {{outer, sizeof outer - 1}, {inner, sizeof inner - 1}, {&program, sizeof program}}};
  rig_open(&bench.rig, 64);
  ck_assert_int_eq(load_with(&bench, "one"), 0);
  ck_assert_uint_eq(stack_word(&bench, 0), COUNT_OF(expected));
  for (size_t i = 0; i < COUNT_OF(expected); i++)
    expect_string(&bench, stack_word(&bench, 1 + i), expected[i]);
  expect_string(&bench, auxv(&bench, AT_EXECFN), "a");
  rig_close(&bench.rig);
}

static void expect_refusal(const void *bytes, size_t size, int code, const char *words) {
  struct bench bench = {.files = {{bytes, size}, {"text", 4}}};
  rig_open(&bench.rig, 64);
  ck_assert_int_eq(load_with(&bench, NULL), -code);
  ck_assert_msg(strstr(bench.error.message, words), "%s", bench.error.message);
  ck_assert_int_eq(bench.error.status, bytes ? STATUS_CANNOT_RUN : STATUS_NOT_FOUND);
  ck_assert_int_eq(bench.result.foreign, strstr(words, "built for") != NULL);
  ck_assert_uint_eq(bench.rig.shootdowns, 0);
  rig_close(&bench.rig);
}

#define EXPECT_REFUSAL_WITH(field, value, code, words)     \
  do {                                                     \
    struct program changed = make_program(ET_EXEC, "c");   \
    changed.field = value;                                 \
    expect_refusal(&changed, sizeof changed, code, words); \
  } while (0)

TEST(each_refusal_has_its_errno_and_names_its_cause) {
  expect_refusal(NULL, 0, ENOENT, "not found");
  expect_refusal("", 0, ENOEXEC, "empty");
  expect_refusal("echo", 4, ENOEXEC, "neither");
  expect_refusal("#! \n", 4, ENOEXEC, "no interpreter");
  expect_refusal("#!a", 3, ELOOP, "script too");
  expect_refusal("#!c\r\n", 5, ENOENT, "line endings");
  EXPECT_REFUSAL_WITH(interpreter_name[0], 'c', ENOENT, "--sysroot");
  EXPECT_REFUSAL_WITH(interpreter_name[0], 'b', ELIBBAD, "its interpreter b is neither");
  EXPECT_REFUSAL_WITH(interpreter_name[7], 'x', ENOEXEC, "interpreter has no name");
  EXPECT_REFUSAL_WITH(header.e_machine, EM_X86_64, ENOEXEC, "built for x86-64");
  EXPECT_REFUSAL_WITH(header.e_type, ET_REL, ENOEXEC, "link it");
  EXPECT_REFUSAL_WITH(header.e_entry, 0, ENOEXEC, "library");
  EXPECT_REFUSAL_WITH(header.e_phoff, UINT64_MAX, ENOEXEC, "out of range");
  EXPECT_REFUSAL_WITH(load.p_type, PT_NOTE, ENOEXEC, "nothing to load");
  EXPECT_REFUSAL_WITH(load.p_memsz, 1, ENOEXEC, "larger in the file");
  EXPECT_REFUSAL_WITH(load.p_memsz, UINT64_MAX, ENOEXEC, "out of range");
  EXPECT_REFUSAL_WITH(load.p_vaddr, LINKED_AT + 1, ENOEXEC, "not aligned");
  struct program program = make_program(ET_EXEC, NULL);
  for (size_t size = SELFMAG; size < program.load.p_filesz; size++)
    expect_refusal(&program, size, ENOEXEC, "truncated");
}

TEST(too_long_an_argument_or_too_little_memory_is_refused) {
  enum { LONGEST = 128 << 10 };
  struct program program = make_program(ET_EXEC, NULL);
  struct bench bench = {.files = {{&program, sizeof program}}};
  char *argument = memset(xcalloc(LONGEST + 1, 1), 'x', LONGEST);
  rig_open(&bench.rig, 64);
  ck_assert_int_eq(load_with(&bench, argument), -E2BIG);
  ck_assert_int_eq(load_with(&bench, argument + 1), 0);
  rig_close(&bench.rig);
  free(argument);
  rig_open(&bench.rig, 10);
  ck_assert_int_eq(load_with(&bench, NULL), -ENOMEM);
  ck_assert_ptr_nonnull(strstr(bench.error.message, "--memory"));
  rig_close(&bench.rig);
}

TEST(damaged_headers_are_loaded_or_refused_and_leak_nothing) {
  struct program program, interpreter;
  struct bench bench = {.files = {{&program, sizeof program}, {&interpreter, sizeof interpreter}}};
  struct random random = {3};
  unsigned loaded = 0;
  rig_open(&bench.rig, 64);
  for (int i = 0; i < 1500; i++) {
    program = make_program(i % 2 ? ET_EXEC : ET_DYN, "b");
    interpreter = make_program(ET_DYN, NULL);
    for (int changes = 0; changes < 3; changes++)
      ((uint8_t *)(i % 3 ? &program : &interpreter))[random_below(&random, sizeof program)] =
          random_next(&random);
    loaded += load_with(&bench, NULL) == 0;
  }
  ck_assert(loaded > 100 && loaded < 1400);
  rig_close(&bench.rig);
}
