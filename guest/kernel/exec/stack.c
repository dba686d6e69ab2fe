#include "guest/kernel/exec/stack.h"

#include "guest/kernel/cpu_features.h"
#include "guest/kernel/mm/user_copy.h"
#include "lib/random.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { MAX_STRING_BYTES = 32 * PAGE_BYTES, MAX_TOTAL_BYTES = 6 << 20, FIRST_GROWTH = 128 << 10 };
enum { TOP_SPREAD = 1 << 30, ALIGNMENT = 16, TICKS_PER_SECOND = 100, LEAST_SIGNAL_STACK = 4720 };

/* An image of the stack's top, filled downwards. */
struct builder {
  uint8_t *bytes;
  uint64_t bottom, sp;
};

static size_t count_of(char *const *strings) {
  size_t count = 0;
  while (strings[count]) count++;
  return count;
}

/* With their pointers. One that is too long makes the total too large. */
static uint64_t bytes_of(char *const *strings) {
  uint64_t total = 0;
  for (; *strings; strings++) {
    size_t size = strlen(*strings) + 1;
    total += sizeof(uint64_t) + (size > MAX_STRING_BYTES ? MAX_TOTAL_BYTES : size);
  }
  return total;
}

static uint64_t string_bytes(const struct exec_request *request) {
  return strlen(request->path) + 1 + bytes_of(request->argv) + bytes_of(request->envp);
}

bool stack_can_hold(const struct exec_request *request) {
  return string_bytes(request) <=
         max_u64(min_u64(request->stack_limit / 4, MAX_TOTAL_BYTES), MAX_STRING_BYTES);
}

static uint64_t push(struct builder *builder, const void *bytes, size_t size) {
  builder->sp -= size;
  assert(builder->sp >= builder->bottom);
  memcpy(builder->bytes + (builder->sp - builder->bottom), bytes, size);
  return builder->sp;
}

static uint64_t push_string(struct builder *builder, const char *text) {
  return push(builder, text, strlen(text) + 1);
}

static uint64_t push_strings(struct builder *builder, char *const *strings, uint64_t *addresses) {
  for (size_t i = count_of(strings); i--;) addresses[i] = push_string(builder, strings[i]);
  return builder->sp;
}

static void make_auxv(struct address_space *space, struct builder *builder,
                      const struct exec_request *request, const struct elf_file *program,
                      uint64_t interpreter_base) {
  struct space_image *image = space_image(space);
  struct random *random = memory_layout_random(space_memory(space));
  uint64_t platform = push_string(builder, "aarch64"), random_bytes[2];
  for (size_t i = 0; i < COUNT_OF(random_bytes); i++) random_bytes[i] = random_next(random);
  const uint64_t auxv[][2] = {
      {AT_MINSIGSTKSZ, LEAST_SIGNAL_STACK},
      {AT_HWCAP, cpu_features_hwcap()},
      {AT_PAGESZ, PAGE_BYTES},
      {AT_CLKTCK, TICKS_PER_SECOND},
      {AT_PHDR, image->load_bias + program->program_headers_at},
      {AT_PHENT, sizeof(Elf64_Phdr)},
      {AT_PHNUM, program->header.e_phnum},
      {AT_BASE, interpreter_base},
      {AT_FLAGS, 0},
      {AT_ENTRY, image->load_bias + program->header.e_entry},
      {AT_UID, request->uid},
      {AT_EUID, request->uid},
      {AT_GID, request->gid},
      {AT_EGID, request->gid},
      {AT_SECURE, 0},
      {AT_RANDOM, push(builder, random_bytes, sizeof random_bytes)},
      {AT_HWCAP2, 0},
      {AT_EXECFN, image->environment_end},
      {AT_PLATFORM, platform},
      {AT_NULL, 0},
  };
  static_assert(sizeof auxv <= sizeof image->auxv, "SPACE_AUXV_WORDS is too small");
  memcpy(image->auxv, auxv, sizeof auxv);
  image->auxv_words = 2 * COUNT_OF(auxv);
}

static void fill(struct address_space *space, struct builder *builder, const struct exec_request *request,
                 const struct elf_file *program, uint64_t interpreter_base) {
  struct space_image *image = space_image(space);
  size_t argc = count_of(request->argv), word_count = 1 + (argc + 1) + (count_of(request->envp) + 1);
  uint64_t *words = xcalloc(word_count, sizeof *words);
  words[0] = argc;
  builder->sp -= sizeof(uint64_t);
  image->environment_end = push_string(builder, request->path);
  image->environment_start = image->arguments_end = push_strings(builder, request->envp, words + argc + 2);
  image->arguments_start = push_strings(builder, request->argv, words + 1);

  builder->sp -= random_below(memory_layout_random(space_memory(space)), PAGE_BYTES);
  make_auxv(space, builder, request, program, interpreter_base);
  builder->sp -= (builder->sp - (word_count + image->auxv_words) * sizeof *words) % ALIGNMENT;
  push(builder, image->auxv, image->auxv_words * sizeof *words);
  image->stack_start = push(builder, words, word_count * sizeof *words);
  free(words);
}

bool stack_build(struct address_space *space, const struct exec_request *request,
                 const struct elf_file *program, uint64_t interpreter_base) {
  uint64_t top =
      page_floor(SPACE_END - 1 - random_below(memory_layout_random(space_memory(space)), TOP_SPREAD));
  uint64_t size = string_bytes(request) + 2 * PAGE_BYTES; /* with the random gap and the vectors */
  struct builder builder = {xcalloc(size, 1), top - size, top};
  fill(space, &builder, request, program, interpreter_base);

  uint64_t used = top - builder.sp;
  uint64_t length = page_ceil(max_u64(used, min_u64(used + FIRST_GROWTH, request->stack_limit)));
  struct map_request stack = {.address = top - length,
                              .length = length,
                              .protection =
                                  PROT_READ | PROT_WRITE | (program->executable_stack ? PROT_EXEC : 0),
                              .flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_GROWSDOWN,
                              .name = "[stack]"};
  bool built = space_map(space, &stack) >= 0 &&
               user_write(space, builder.sp, builder.bytes + (size - used), used) == 0;
  free(builder.bytes);
  return built;
}
