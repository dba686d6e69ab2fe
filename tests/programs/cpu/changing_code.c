/* Code that is generated, patched, unmapped and loaded again. Its argument is a file that it may create. */
#include "tests/programs/cpu/expect.h"

#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, WORDS = PAGE / 4, RW = PROT_READ | PROT_WRITE, RX = PROT_READ | PROT_EXEC, ROUNDS = 40 };
static const uint32_t RET = 0xd65f03c0, ISB = 0xd5033fdf;

static uint32_t mov_w0(unsigned value) { return 0x52800000 | value << 5; }
static void publish(uint32_t *page) { __builtin___clear_cache((char *)page, (char *)page + PAGE); }

/* Fills a page with functions that return `value`. */
static void generate(uint32_t *page, unsigned value) {
  for (int i = 0; i < WORDS; i += 2) page[i] = mov_w0(value), page[i + 1] = RET;
}

static int returns(const uint32_t *page, unsigned value) {
  for (int i = 0; i < WORDS; i += 146)
    if (((unsigned (*)(void))(page + i))() != value) return 0;
  return 1;
}

static uint32_t *map(void *at, int protection, int flags, int fd) {
  void *page = mmap(at, PAGE, protection, flags | (at ? MAP_FIXED : 0) | (fd < 0 ? MAP_ANONYMOUS : 0), fd, 0);
  EXPECT(page != MAP_FAILED);
  return page;
}

static uint32_t *new_code(void *at, unsigned value) {
  uint32_t *page = map(at, RW | PROT_EXEC, MAP_PRIVATE, -1);
  generate(page, value);
  publish(page);
  return page;
}

static void patched_in_place(void) {
  uint32_t *page = new_code(NULL, 0);
  for (unsigned i = 1; i < ROUNDS; i++) {
    EXPECT(returns(page, i - 1));
    generate(page, i);
    publish(page);
  }
}

static void patched_by_itself(void) {
  uint32_t *page = new_code(NULL, 0);
  /* str w0, [x1]; dc cvau, x1; dsb ish; ic ivau, x1; dsb ish; isb; the patched word; ret */
  const uint32_t code[] = {0xb9000020, 0xd50b7b21, 0xd5033b9f, 0xd50b7521, 0xd5033b9f, ISB, 0, RET};
  memcpy(page, code, sizeof code);
  page[6] = mov_w0(0);
  publish(page);
  for (unsigned i = 1; i < ROUNDS; i++)
    EXPECT(((unsigned (*)(uint32_t, void *))page)(mov_w0(i), page + 6) == i);
}

static void writable_or_executable(void) {
  uint32_t *page = map(NULL, RW, MAP_PRIVATE, -1);
  for (unsigned i = 0; i < ROUNDS; i++) {
    generate(page, i);
    EXPECT(signal_from((void (*)(void))(page + WORDS - 2)) == SIGSEGV);
    EXPECT(mprotect(page, PAGE, RX) == 0);
    publish(page);
    EXPECT(returns(page, i));
    EXPECT(mprotect(page, PAGE, RW) == 0);
  }
}

static void unmapped_and_made_again(void) {
  uint32_t *page = new_code(NULL, 0);
  for (unsigned i = 1; i < ROUNDS; i++) {
    EXPECT(returns(page, i - 1));
    EXPECT(munmap(page, PAGE) == 0);
    EXPECT(signal_from((void (*)(void))(page + 876)) == SIGSEGV);
    new_code(page, i);
  }
}

static void moved_over_other_code(void) {
  uint32_t *page = new_code(NULL, 1), *other = new_code(NULL, 2);
  EXPECT(returns(page, 1) && returns(other, 2));
  EXPECT(mremap(other, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, page) == page);
  EXPECT(returns(page, 2));
}

static void loaded_again(int fd) {
  static uint32_t image[WORDS];
  uint32_t *page = NULL;
  for (unsigned i = 0; i < ROUNDS; i++) {
    generate(image, i);
    EXPECT(pwrite(fd, image, PAGE, 0) == PAGE);
    page = map(page, RX, MAP_PRIVATE, fd);
    EXPECT(returns(page, i));
    EXPECT(munmap(page, PAGE) == 0);
  }
}

static void patched_in_a_child(void) {
  uint32_t *page = new_code(NULL, 1);
  EXPECT(returns(page, 1));
  if (fork() == 0) {
    generate(page, 2);
    publish(page);
    _exit(returns(page, 2) ? 0 : 1);
  }
  int status;
  EXPECT(wait(&status) > 0 && status == 0);
  EXPECT(returns(page, 1));
}

/* qemu-aarch64 7 fails this, since it notices only the stores that a program makes itself. */
static void written_by_other_means(int fd) {
  static uint32_t image[WORDS];
  uint32_t *code = map(NULL, RX, MAP_SHARED, fd), *alias = map(NULL, RW, MAP_SHARED, fd);
  uint32_t *private = new_code(NULL, 0);
  for (unsigned i = 0; i < ROUNDS; i++) {
    generate(alias, i);
    publish(code);
    EXPECT(returns(code, i));

    generate(image, 100 + i);
    EXPECT(pwrite(fd, image, PAGE, 0) == PAGE && pread(fd, private, PAGE, 0) == PAGE);
    publish(code);
    publish(private);
    EXPECT(returns(code, 100 + i) && returns(private, 100 + i));
  }
}

/* A JIT writes through one view of a file, and maps the executable view afresh, so the page that it publishes
 * has not been touched yet. */
static void remapped_after_writing(int fd) {
  uint32_t *alias = map(NULL, RW, MAP_SHARED, fd), *code = NULL;
  for (unsigned i = 0; i < ROUNDS; i++) {
    *(volatile uint32_t *)&alias[WORDS / 2] = 0;
    generate(alias, i);
    code = map(code, RX, MAP_SHARED, fd);
    publish(code);
    EXPECT(returns(code, i));
  }
}

int main(int argc, char **argv) {
  EXPECT(argc >= 2);
  int fd = open(argv[1], O_RDWR | O_CREAT, 0600);
  EXPECT(fd >= 0);
  patched_in_place();
  patched_by_itself();
  writable_or_executable();
  unmapped_and_made_again();
  moved_over_other_code();
  loaded_again(fd);
  patched_in_a_child();
  remapped_after_writing(fd);
  if (argc > 2 && strcmp(argv[2], "aliases") == 0) written_by_other_means(fd);
  puts("ok");
}
