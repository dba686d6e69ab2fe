/* These read the test program itself and its C library, with the host's dynamic linker as the oracle. */
#include "emu/symbols/symbols.h"
#include "tests/unit/test.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <unistd.h>

static const char self[] = "/proc/self/exe";

/* As a C++ compiler names planted::answers and planted::probe(int). */
__attribute__((used)) static int answers[7] __asm__("_ZN7planted7answersE") = {42};
static int probe(int value) __asm__("_ZN7planted5probeEi");
__attribute__((used, noinline)) static int probe(int value) { return answers[value % 7] * value; }

static int find_offset(struct dl_phdr_info *object, size_t size, void *context) {
  (void)size;
  struct code_location *location = context;
  for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum;
       segment++) {
    uint64_t into = location->address - object->dlpi_addr - segment->p_vaddr;
    if (segment->p_type != PT_LOAD || into >= segment->p_filesz) continue;
    location->object = *object->dlpi_name ? object->dlpi_name : self;
    location->offset = segment->p_offset + into;
    return 1;
  }
  return 0;
}

static struct code_location location_of(uintptr_t address) {
  struct code_location location = {.address = address};
  ck_assert(dl_iterate_phdr(find_offset, &location));
  return location;
}

static void expect_description(struct code_location location, const char *expected) {
  struct symbols *symbols = symbols_create();
  char *text = symbols_describe(symbols, &location);
  ck_assert_str_eq(text, expected);
  free(text);
  symbols_destroy(symbols);
}

TEST(a_place_is_named_by_its_demangled_symbol) {
  expect_description(location_of((uintptr_t)probe), "planted::probe in exe");
  expect_description(location_of((uintptr_t)probe + 4), "planted::probe+0x4 in exe");
}

TEST(a_place_with_no_symbol_is_still_described) {
  expect_description((struct code_location){0x1000, NULL, 0}, "anonymous memory");
  expect_description((struct code_location){0x1000,
                                            "/no/such\x1b"
                                            "file",
                                            0x24},
                     "such\\x1bfile+0x24");
  expect_description((struct code_location){0x1000, "/", 0x24}, "+0x24");
  expect_description((struct code_location){0x1000, self, BIT(40)}, "exe+0x10000000000");
}

TEST(a_symbol_is_found_by_either_name) {
  struct symbols *symbols = symbols_create();
  uint64_t variable, function, size;
  ck_assert(symbols_find(symbols, self, "_ZN7planted5probeEi", &function, &size));
  ck_assert(symbols_find(symbols, self, "planted::answers", &variable, &size));
  ck_assert_uint_eq(size, sizeof answers);
  ck_assert_uint_eq(variable - function, (uintptr_t)answers - (uintptr_t)probe);
  ck_assert(!symbols_find(symbols, self, "planted::answer", &variable, &size));
  ck_assert(!symbols_find(symbols, self, "getsid", &variable, &size)); /* used below, but not defined here */
  ck_assert(!symbols_find(symbols, NULL, "main", &variable, &size));
  symbols_destroy(symbols);
}

TEST(a_stripped_library_is_read_through_its_dynamic_symbols) {
  Dl_info library;
  ck_assert(dladdr(dlsym(RTLD_NEXT, "getsid"), &library) && getsid(0) >= 0);
  struct symbols *symbols = symbols_create();
  uint64_t address, size;
  ck_assert(symbols_find(symbols, library.dli_fname, "getsid", &address, &size));
  ck_assert_uint_eq(address, (uintptr_t)library.dli_saddr - (uintptr_t)library.dli_fbase);
  symbols_destroy(symbols);
}

TEST(no_descriptor_stays_open) {
  int lowest_free = dup(STDERR_FILENO);
  close(lowest_free);
  struct symbols *symbols = symbols_create();
  struct code_location location = location_of((uintptr_t)probe);
  struct code_details details = symbols_details(symbols, &location);
  ck_assert_str_eq(details.symbol, "planted::probe");
  ck_assert_int_eq(dup(STDERR_FILENO), lowest_free);
  close(lowest_free);
  code_details_free(&details);
  symbols_destroy(symbols);
}
