/* A pointer's top byte: always ignored in a range, and in any other pointer only once the thread has said so.
 */
#include "tests/programs/memory/probe.h"
#include "tests/programs/tagged.h"

#include <linux/futex.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/uio.h>

int main(void) {
  char *area = map_private(4), text[8];
  unsigned char resident;
  int ends[2], word = 1;
  CHECK(pipe(ends) == 0 && mlock(tagged(area), PAGE) == 0 && mincore(tagged(area), PAGE, &resident) == 0 &&
        resident);
  CHECK(munlock(tagged(area), PAGE) == 0 && msync(tagged(area), PAGE, MS_SYNC) == 0);
  CHECK(madvise(tagged(area), PAGE, MADV_DONTNEED) == 0 &&
        mremap(tagged(area), PAGES(4), PAGES(3), 0) == area);
  CHECK(mprotect(tagged(area), PAGE, PROT_READ) == 0 && probe(area, true) == FORBIDDEN);
  CHECK(munmap(tagged(area), PAGE) == 0 && probe(area, false) == UNMAPPED);
  MAP_FAILS(mmap(tagged(area), PAGE, READ_WRITE, PRIVATE | MAP_FIXED, -1, 0), ENOMEM);
  FAILS(write(ends[1], tagged("tag"), 3), EFAULT);
  FAILS(syscall(SYS_futex, tagged(&word), FUTEX_WAKE_PRIVATE, 1), EFAULT);

  struct stat status = {0};
  CHECK(prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE, 0, 0, 0) == 0);
  CHECK(writev(ends[1], tagged(&(struct iovec){tagged("tag"), 4}), 1) == 4);
  CHECK(read(ends[0], tagged(text), sizeof text) == 4 && strcmp(text, "tag") == 0);
  CHECK(stat(tagged("/"), tagged(&status)) == 0 && S_ISDIR(status.st_mode));
  FAILS(syscall(SYS_futex, tagged(&word), FUTEX_WAIT, 0, NULL), EAGAIN);
}
