#include "guest/kernel/exec/elf_file.h"

#include "guest/kernel/mm/space.h"

#include <gelf.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A quarter of the address space, so that a program fits wherever the loader puts it. */
#define HIGHEST_ADDRESS (SPACE_END / 4)
enum { MAX_PROGRAM_HEADERS = 65536 / sizeof(Elf64_Phdr), MAX_ALIGNMENT = 1 << 30 };

PRINTF_LIKE(2) static bool refuse(struct elf_file *file, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(file->problem, sizeof file->problem, format, arguments);
  va_end(arguments);
  return false;
}

static bool damaged(struct elf_file *file, const char *what) {
  return refuse(file, "is a damaged ELF file (%s); copy or build it again", what);
}

static bool lies_within(struct elf_file *file, uint64_t offset, uint64_t length, uint64_t size) {
  if (offset + length < offset) return damaged(file, "an offset is out of range");
  return offset + length <= size ||
         refuse(file, "is truncated (%" PRIu64 " bytes of at least %" PRIu64 "); copy or build it again",
                size, offset + length);
}

static const char *processor_name(const Elf64_Ehdr *header) {
  switch (header->e_machine) {
  case EM_X86_64: return "x86-64";
  case EM_386: return "32-bit x86";
  case EM_ARM: return "32-bit ARM";
  case EM_RISCV: return "RISC-V";
  case EM_AARCH64: return header->e_ident[EI_CLASS] == ELFCLASS64 ? "big-endian ARM64" : "ILP32 ARM64";
  default: return "another processor";
  }
}

static bool check_header(struct elf_file *file, uint64_t size) {
  const Elf64_Ehdr *header = &file->header;
  file->foreign = header->e_machine != EM_AARCH64 || header->e_ident[EI_CLASS] != ELFCLASS64 ||
                  header->e_ident[EI_DATA] != ELFDATA2LSB;
  if (file->foreign) return refuse(file, "is built for %s, not ARM64", processor_name(header));
  if (header->e_type == ET_REL) return refuse(file, "is an object file, not a program; link it first");
  if (header->e_type != ET_EXEC && header->e_type != ET_DYN)
    return refuse(file, "is an ELF file of type %u, not a program; name an executable", header->e_type);
  if (header->e_phentsize != sizeof(Elf64_Phdr) || header->e_phnum > MAX_PROGRAM_HEADERS)
    return damaged(file, "its program headers have the wrong size");
  return lies_within(file, header->e_phoff, header->e_phnum * sizeof(Elf64_Phdr), size);
}

static bool add_segment(struct elf_file *file, const Elf64_Phdr *segment, uint64_t size) {
  if (segment->p_filesz > segment->p_memsz)
    return damaged(file, "a segment is larger in the file than in memory");
  if (!segment->p_memsz) return true;
  if (segment->p_vaddr > HIGHEST_ADDRESS || segment->p_memsz > HIGHEST_ADDRESS - segment->p_vaddr ||
      (file->header.e_type == ET_EXEC && segment->p_vaddr < SPACE_LOWEST_ADDRESS))
    return damaged(file, "a segment's address is out of range");
  if (segment->p_filesz && page_offset(segment->p_vaddr - segment->p_offset))
    return damaged(file, "a segment is not aligned to its page");
  if (segment->p_filesz && !lies_within(file, segment->p_offset, segment->p_filesz, size)) return false;

  file->segments[file->segment_count++] = *segment;
  file->start = min_u64(file->start, page_floor(segment->p_vaddr));
  file->end = max_u64(file->end, page_ceil(segment->p_vaddr + segment->p_memsz));
  if (is_power_of_two(segment->p_align) && segment->p_align <= MAX_ALIGNMENT)
    file->alignment = max_u64(file->alignment, segment->p_align);
  if (file->header.e_phoff - segment->p_offset < segment->p_filesz)
    file->program_headers_at = segment->p_vaddr + (file->header.e_phoff - segment->p_offset);
  return true;
}

static bool read_interpreter(struct elf_file *file, const Elf64_Phdr *header, int host_fd, uint64_t size) {
  size_t length = header->p_filesz;
  if (!lies_within(file, header->p_offset, length, size)) return false;
  char name[PATH_MAX];
  if (length < 2 || length > sizeof name ||
      pread(host_fd, name, length, (off_t)header->p_offset) != (ssize_t)length || name[length - 1] ||
      !name[0])
    return damaged(file, "its interpreter has no name");
  file->interpreter = xstrdup(name);
  return true;
}

static bool read_program_headers(struct elf_file *file, Elf *elf, int host_fd, uint64_t size) {
  file->segments = xcalloc(file->header.e_phnum, sizeof *file->segments);
  for (int i = 0; i < file->header.e_phnum; i++) {
    GElf_Phdr header;
    if (!gelf_getphdr(elf, i, &header)) return damaged(file, elf_errmsg(-1));
    if (header.p_type == PT_LOAD && !add_segment(file, &header, size)) return false;
    if (header.p_type == PT_INTERP && !file->interpreter && !read_interpreter(file, &header, host_fd, size))
      return false;
    if (header.p_type == PT_GNU_STACK) file->executable_stack = header.p_flags & PF_X;
  }
  if (!file->segment_count) return damaged(file, "it has nothing to load");
  return file->header.e_entry || refuse(file, "is a library with no entry point; run a program that uses it");
}

bool elf_file_read(struct elf_file *file, int host_fd, uint64_t size) {
  *file = (struct elf_file){.start = UINT64_MAX, .alignment = PAGE_BYTES};
  if (!lies_within(file, 0, sizeof(Elf64_Ehdr), size)) return false;
  elf_version(EV_CURRENT);
  Elf *elf = elf_begin(host_fd, ELF_C_READ, NULL);
  bool read = elf && gelf_getehdr(elf, &file->header)
                  ? check_header(file, size) && read_program_headers(file, elf, host_fd, size)
                  : damaged(file, "its header cannot be read");
  elf_end(elf);
  return read;
}

void elf_file_free(struct elf_file *file) {
  free(file->segments);
  free(file->interpreter);
}
