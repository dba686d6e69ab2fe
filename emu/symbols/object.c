#include "emu/symbols/object.h"

#include "emu/decode/disassemble.h"

#include <elfutils/libdw.h>
#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <gelf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_BUILD_ID_BYTES = 64 };

static Elf *open_elf(const char *path) {
  int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return NULL;
  elf_version(EV_CURRENT);
  Elf *elf = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
  if (elf_kind(elf) != ELF_K_ELF || elf_cntl(elf, ELF_C_FDREAD) != 0) {
    elf_end(elf);
    elf = NULL;
  }
  close(descriptor);
  return elf;
}

/* Debug packages install by build ID. Any folder above the object may be the root of its system. */
static Elf *open_debug_file(Elf *elf, const char *path) {
  const void *id = NULL;
  ssize_t id_bytes = dwelf_elf_gnu_build_id(elf, &id);
  if (id_bytes < 2 || id_bytes > MAX_BUILD_ID_BYTES) return NULL;
  char hex[2 * MAX_BUILD_ID_BYTES + 1];
  for (ssize_t i = 0; i < id_bytes; i++) sprintf(hex + 2 * i, "%02x", ((const uint8_t *)id)[i]);

  Elf *debug = NULL;
  for (const char *slash = strchr(path, '/'); slash && !debug; slash = strchr(slash + 1, '/')) {
    char *candidate =
        xasprintf("%.*s/usr/lib/debug/.build-id/%.2s/%s.debug", (int)(slash - path), path, hex, hex + 2);
    debug = open_elf(candidate);
    free(candidate);
  }
  return debug;
}

struct object object_open(const char *path) {
  Elf *elf = open_elf(path);
  return (struct object){elf, elf ? open_debug_file(elf, path) : NULL};
}

void object_close(struct object *object) {
  elf_end(object->elf);
  elf_end(object->debug);
}

bool object_address_of(const struct object *object, uint64_t offset, uint64_t *address) {
  GElf_Phdr segment;
  for (int i = 0; gelf_getphdr(object->elf, i, &segment); i++) {
    if (segment.p_type != PT_LOAD || offset - segment.p_offset >= segment.p_filesz) continue;
    *address = segment.p_vaddr + (offset - segment.p_offset);
    return true;
  }
  return false;
}

/* Asks each unit in turn, since clang writes no index of addresses. */
static Dwarf_Line *find_line(Dwarf *dwarf, uint64_t address) {
  Dwarf_Die root;
  for (Dwarf_CU *unit = NULL; dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &root, NULL) == 0;)
    if (dwarf_haspc(&root, address) > 0) return dwarf_getsrc_die(&root, address);
  return NULL;
}

char *object_source_of(const struct object *object, uint64_t address, unsigned *line) {
  if (!object->elf) return NULL;
  Dwarf *dwarf = dwarf_begin_elf(object->debug ? object->debug : object->elf, DWARF_C_READ, NULL);
  Dwarf_Line *row = dwarf ? find_line(dwarf, address) : NULL;
  const char *name = row ? dwarf_linesrc(row, NULL, NULL) : NULL;
  int number = 0;
  char *file = name && dwarf_lineno(row, &number) == 0 ? xstrdup(name) : NULL;
  *line = (unsigned)number;
  dwarf_end(dwarf);
  return file;
}

char *object_disassemble(const struct object *object, uint64_t offset, uint64_t address) {
  uint32_t word;
  size_t size = 0;
  const char *bytes = elf_rawfile(object->elf, &size);
  if (!bytes || offset > size || size - offset < sizeof word) return NULL;
  memcpy(&word, bytes + offset, sizeof word);
  return disassemble(word, address);
}
