/* The input is a guest's system calls, faults and stores, made against the mock host in tests/fuzz/host/.
 * The table's formats steer each argument towards what the call can use, though any value stays possible. */
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"
#include "tests/fuzz/host/host.h"
#include "tests/fuzz/support.h"

#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

enum {
  IMAGE = 0x400000,
  NAMES = IMAGE + PAGE_BYTES,
  DATA = NAMES + PAGE_BYTES,
  IMAGE_BYTES = 16 * PAGE_BYTES
};
enum { MEMORY_BYTES = 512 << 10, MOST_STEPS = 64, CELL_BYTES = 32, CELLS = 16 };

static const char names[][CELL_BYTES] = {
    "",
    ".",
    "/",
    "file",
    "/program",
    "/script",
    "link",
    "loop",
    "folder/",
    "folder/../new",
    "user.name",
    "/proc",
    "/proc/self",
    "/proc/self/exe",
    "/proc/self/maps",
    "/proc/self/stat",
    "/proc/self/status",
    "/proc/self/auxv",
    "/proc/self/cmdline",
    "/proc/self/fd",
    "/proc/self/fd/0",
    "/proc/self/task",
    "/proc/cpuinfo",
    "/proc/meminfo",
    "/dev/fd/1",
    "/proc/self/smaps",
    "/proc/self/comm",
    "/proc/self/limits",
    "\1\0\0abstract",
    "\2\0\x1f\x90\x7f\0\0\1",
    "\2\0",
    "\12\0\x1f\x90", /* socket addresses */
    "/proc/self/pagemap",
    "/proc/self/mem",
    "/proc/self/numa_maps",
    "/proc/stat",
    "/sys/devices/system/cpu/cpu0",
};

struct guest {
  const uint8_t *input, *end;
  struct memory *memory;
  struct kernel *kernel;
  struct slice slice;
  uint64_t results[4]; /* the latest, such as descriptors, addresses and process ids */
};

static uint64_t take(struct guest *guest, size_t bytes) {
  uint64_t value = 0;
  bytes = min_u64(bytes, guest->end - guest->input);
  memcpy(&value, guest->input, bytes);
  guest->input += bytes;
  return value;
}

static uint64_t cell(unsigned choice) { return DATA + choice % CELLS * CELL_BYTES; }
static uint64_t name(unsigned choice) { return NAMES + choice % COUNT_OF(names) * CELL_BYTES; }

/* What an earlier call has stored, such as the id of an AIO context. */
static uint64_t stored_in(const struct guest *guest, uint64_t address) {
  uint64_t value = 0;
  user_read(guest->slice.space, address, &value, sizeof value);
  return value;
}

static uint64_t take_any_value(struct guest *guest) {
  unsigned kind = take(guest, 1) % 11, choice = take(guest, 1);
  switch (kind) {
  case 0: return (int8_t)choice;
  case 1: return BIT(choice % 64) - choice / 64;
  case 2: return -BIT(choice % 64);
  case 3: return guest->results[choice % 4] + choice / 64 * PAGE_BYTES;
  case 4: return IMAGE + choice % 32 * PAGE_BYTES - choice / 32;
  case 5: return cell(choice);
  case 6: return name(choice);
  case 7: return choice * PAGE_BYTES;
  case 8: return take(guest, 3) << 8 | choice;
  case 10: return stored_in(guest, cell(choice));
  default: return take(guest, 7) << 8 | choice;
  }
}

static uint64_t take_argument(struct guest *guest, char format) {
  unsigned choice = take(guest, 1);
  if (choice >= 192) return take_any_value(guest);
  if (format == 's') return name(choice);
  if (format == 'f') return choice % 16 == 15 ? (uint64_t)AT_FDCWD : choice % 16;
  if (strchr("pbBv", format)) return choice < 128 ? cell(choice) : choice < 160 ? name(choice) : 0;
  return choice < 128 ? choice % 64 : BIT(choice % 32) | choice / 32 % 2;
}

static void call(struct guest *guest, uint64_t number) {
  struct registers *registers = guest->slice.registers;
  const struct syscall *syscall = syscall_find(number);
  memmove(guest->results + 1, guest->results, sizeof guest->results - sizeof *guest->results);
  guest->results[0] = registers->x[0];
  registers->x[8] = number;
  size_t known = syscall ? strcspn(syscall->formats, "=") : 0;
  for (size_t i = 0; i < 6; i++)
    registers->x[i] = take_argument(guest, i < known ? syscall->formats[i] : 'x');
  kernel_syscall(guest->kernel);
}

static void step(struct guest *guest) {
  unsigned kind = take(guest, 1) % 16;
  uint64_t value = kind < 11 ? take(guest, 1) : take_any_value(guest);
  switch (kind) {
  default: call(guest, value); break;
  case 8:
  case 9: call(guest, 256 + value % (SYSCALL_NUMBERS - 250)); break;
  case 10:
    kernel_account(guest->kernel, value % 2 ? guest->slice.instructions : 1);
    if (value & 2) kernel_yield(guest->kernel);
    break;
  case 11: guest->slice.registers->sp = value; break;
  case 12: kernel_page_fault(guest->kernel, value % BIT(56), take(guest, 1) % 3); break;
  case 13: memory_apply_to_random(guest->memory, take(guest, 1) % PAGE_EVENTS, value % 64); break;
  case 14: user_zero(guest->slice.space, value, take(guest, 1) * PAGE_BYTES); break;
  case 15: user_write(guest->slice.space, DATA + take(guest, 1) % 128 * 4, &value, sizeof value); break;
  }
}

/* One writable segment, whose second page holds the names. */
static void create_files(void) {
  static struct {
    Elf64_Ehdr header;
    Elf64_Phdr segment;
    char rest_of_page[PAGE_BYTES - sizeof(Elf64_Ehdr) - sizeof(Elf64_Phdr)];
    char names[PAGE_BYTES];
  } program = {.header = {.e_ident = {ELFMAG0, 'E', 'L', 'F', ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
                          .e_type = ET_EXEC,
                          .e_machine = EM_AARCH64,
                          .e_version = EV_CURRENT,
                          .e_entry = IMAGE,
                          .e_phoff = sizeof(Elf64_Ehdr),
                          .e_ehsize = sizeof(Elf64_Ehdr),
                          .e_phentsize = sizeof(Elf64_Phdr),
                          .e_phnum = 1},
               .segment = {.p_type = PT_LOAD,
                           .p_flags = PF_R | PF_W | PF_X,
                           .p_vaddr = IMAGE,
                           .p_filesz = 2 * PAGE_BYTES,
                           .p_memsz = IMAGE_BYTES,
                           .p_align = PAGE_BYTES}};
  memcpy(program.names, names, sizeof names);
  host_create_files(&program, sizeof program);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static FILE *nowhere;
  if (!nowhere) nowhere = fopen("/dev/null", "we");
  struct ram ram;
  struct error error;
  struct guest guest = {.input = data, .end = data + size, .memory = quiet_memory_create(&ram, MEMORY_BYTES)};
  create_files();
  guest.kernel = kernel_create(
      &(struct kernel_config){.messages = nowhere, .cores = 1 + size % 3, .strace = size % 8 == 0},
      guest.memory);
  host_begin(guest.kernel);
  bool started = kernel_start(guest.kernel, (char *[]){"/program", NULL}, (char *[]){NULL}, &error);
  assert(started);
  for (int i = 0; i < MOST_STEPS && kernel_schedule(guest.kernel, &guest.slice) && guest.input < guest.end;
       i++)
    step(&guest);
  kernel_destroy(guest.kernel);
  quiet_memory_destroy(guest.memory, &ram);
  host_destroy_files();
  host_end();
  return 0;
}
