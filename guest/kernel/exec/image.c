#include "guest/kernel/exec/image.h"

#include "guest/kernel/exec/stack.h"
#include "guest/kernel/mm/user_copy.h"
#include "lib/random.h"

#include <errno.h>
#include <sys/mman.h>

#define PROGRAM_BASE UINT64_C(0xaaaa00000000)
enum { SPREAD = 1 << 30, HEAP_SPREAD = 32 << 20 };

/* nop; mov x8, #139 (rt_sigreturn); svc #0. Unwinders know a signal frame by the last two. */
static const uint32_t TRAMPOLINE[] = {0xd503201f, 0xd2801168, 0xd4000001};

static uint64_t random_pages(struct random *random, uint64_t spread) {
  return page_floor(random_below(random, spread));
}

static int protection_of(const Elf64_Phdr *segment) {
  return (segment->p_flags & PF_R ? PROT_READ : 0) | (segment->p_flags & PF_W ? PROT_WRITE : 0) |
         (segment->p_flags & PF_X ? PROT_EXEC : 0);
}

static int map_exactly(struct address_space *space, struct map_request request) {
  request.flags |= MAP_PRIVATE | MAP_FIXED;
  int64_t address = request.length ? space_map(space, &request) : 0;
  return address < 0 ? (int)address : 0;
}

static int map_segment(struct address_space *space, int host_fd, const Elf64_Phdr *segment, uint64_t bias) {
  uint64_t address = bias + segment->p_vaddr, start = page_floor(address);
  uint64_t file_end = segment->p_filesz ? address + segment->p_filesz : start, zeros = page_ceil(file_end);
  int protection = protection_of(segment);
  int failure = map_exactly(space, (struct map_request){.address = start,
                                                        .length = zeros - start,
                                                        .protection = protection,
                                                        .host_fd = host_fd,
                                                        .offset = page_floor(segment->p_offset)});
  if (failure || segment->p_memsz == segment->p_filesz) return failure;
  if (protection & PROT_WRITE && user_zero(space, file_end, zeros - file_end)) return -ENOMEM;
  return map_exactly(space, (struct map_request){.address = zeros,
                                                 .length = page_ceil(address + segment->p_memsz) - zeros,
                                                 .protection = protection,
                                                 .flags = MAP_ANONYMOUS});
}

static int map_segments(struct address_space *space, const struct open_elf *elf, uint64_t bias) {
  int failure = 0;
  for (size_t i = 0; i < elf->file.segment_count && !failure; i++)
    failure = map_segment(space, elf->host_fd, &elf->file.segments[i], bias);
  return failure;
}

/* The least bias that puts the file at or above `address`. */
static uint64_t bias_for(const struct elf_file *file, uint64_t address) {
  return file->header.e_type == ET_EXEC ? 0
                                        : (address - file->start + file->alignment - 1) & -file->alignment;
}

static void describe_program(struct address_space *space, const struct elf_file *file, uint64_t bias) {
  struct space_image *image = space_image(space);
  image->load_bias = bias;
  image->code_start = bias + file->start;
  for (size_t i = 0; i < file->segment_count; i++) {
    const Elf64_Phdr *segment = &file->segments[i];
    uint64_t start = bias + segment->p_vaddr, end = start + segment->p_filesz;
    if (segment->p_flags & PF_X) image->code_end = max_u64(image->code_end, end);
    image->data_start = max_u64(image->data_start, start);
    image->data_end = max_u64(image->data_end, end);
    if (!image->program) image->program = space_locate(space, start).object;
  }
  uint64_t gap = PAGE_BYTES + random_pages(memory_layout_random(space_memory(space)), HEAP_SPREAD);
  image->heap_start = image->heap_end = bias + file->end + gap;
}

int image_build(const struct exec_request *request, const struct open_elf *program,
                const struct open_elf *interpreter, struct exec_result *result) {
  struct address_space *space = result->space;
  struct space_image *image = space_image(space);
  space_set_stack_limit(space, request->stack_limit);
  /* Code goes to the same places at every execve of a run. Unicorn finds translated code by its virtual
   * address too, and would otherwise translate the C library afresh for each command of a shell script. */
  struct random code_random = random_stream(memory_seed(space_memory(space)), "code layout");
  image->mappings_top -= random_pages(&code_random, SPREAD);

  uint64_t bias = bias_for(&program->file, PROGRAM_BASE + random_pages(&code_random, SPREAD)),
           interpreter_bias = 0;
  int failure = map_segments(space, program, bias);
  if (failure) return failure;
  describe_program(space, &program->file, bias);
  result->pc = bias + program->file.header.e_entry;

  if (interpreter) {
    const struct elf_file *file = &interpreter->file;
    interpreter_bias = bias_for(file, image->mappings_top - (file->end - file->start) - file->alignment);
    failure = map_segments(space, interpreter, interpreter_bias);
    if (failure) return failure;
    result->pc = interpreter_bias + file->header.e_entry;
  }

  int64_t trampoline = space_map_code(space, "[sigpage]", TRAMPOLINE, sizeof TRAMPOLINE);
  if (trampoline < 0 || !stack_build(space, request, &program->file, interpreter_bias)) return -ENOMEM;
  image->sigreturn = trampoline + sizeof TRAMPOLINE[0];
  result->sp = image->stack_start;
  return 0;
}
