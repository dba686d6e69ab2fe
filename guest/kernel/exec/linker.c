#include "guest/kernel/exec/linker.h"

#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/space.h"

#include <elf.h>
#include <limits.h>
#include <string.h>

static const char *const COMPLAINTS[] = {
    ": error while loading shared libraries: ", /* glibc */
    "' not found (required by ",                /* glibc, of a library that is too old */
    "Error loading shared library ",            /* musl */
};

static bool runs_in_linker(const struct task *task) {
  struct address_space *space = task_space(task);
  const struct space_image *image = space_image(space);
  uint64_t base = 0;
  for (size_t i = 0; i < image->auxv_words; i += 2)
    if (image->auxv[i] == AT_BASE) base = image->auxv[i + 1];
  struct mapping_info linker, code;
  return base && space_next_mapping(space, base, &linker) &&
         space_next_mapping(space, task->registers.pc, &code) && linker.object == code.object;
}

void linker_overhear(struct io *io) {
  if (!runs_in_linker(io->task)) return;
  char text[PATH_MAX];
  size_t size = io_get(io, text, sizeof text);
  io_set_done(io, 0);
  for (size_t i = 0; i < COUNT_OF(COMPLAINTS); i++)
    if (memmem(text, size, COMPLAINTS[i], strlen(COMPLAINTS[i])))
      io->task->kernel->fs->unlinked_pid = io->task->process->pid;
}

void linker_note_exit(struct process *process, int wait_status) {
  struct kernel *kernel = process->kernel;
  struct fs *fs = kernel->fs;
  if (process->pid != fs->unlinked_pid || !wait_status) return;
  if (process == kernel->first_process) kernel->exit.never_started = true;
  if (fs->has_hinted_at_sysroot) return;
  fs->has_hinted_at_sysroot = true;
  kernel_warn(kernel,
              "%s did not start, for want of an ARM64 library%s%s; build a sysroot that has it with "
              "pcaxemu-sysroot, and pass that with -L",
              process->name, fs->sysroot ? " in " : "", fs->sysroot ? fs->sysroot : "");
}
