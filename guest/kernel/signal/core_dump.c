#include "guest/kernel/signal/core_dump.h"

#include "guest/kernel/fs/path.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/state.h"

#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct guest_prstatus {
  int32_t signal, code, error, current_signal;
  uint64_t pending, blocked;
  int32_t tid, parent, group, session;
  struct guest_timeval times[4];
  uint64_t x[31], sp, pc, pstate, has_vectors;
};
_Static_assert(sizeof(struct guest_prstatus) == 392, "arm64's struct elf_prstatus");

struct guest_vectors {
  unsigned __int128 v[32];
  uint32_t fpsr, fpcr, unused[2];
};

struct dump {
  struct address_space *space;
  int fd;
  uint64_t limit; /* what lies beyond it is left out */
};

static void put(const struct dump *dump, uint64_t offset, const void *bytes, size_t size) {
  /* A dump that a full disk cuts short is still one, as on Linux. */
  if (offset < dump->limit) (void)!pwrite(dump->fd, bytes, min_u64(size, dump->limit - offset), offset);
}

/* Returns the offset after the note. Every `size` here is a multiple of 4. */
static uint64_t put_note(const struct dump *dump, uint64_t offset, uint32_t type, const void *bytes,
                         size_t size) {
  struct {
    Elf64_Nhdr header;
    char owner[8];
  } note = {{.n_descsz = size, .n_type = type}, "CORE"};
  if (type == NT_ARM_TLS) strcpy(note.owner, "LINUX");
  note.header.n_namesz = strlen(note.owner) + 1;
  put(dump, offset, &note, sizeof note);
  put(dump, offset + sizeof note, bytes, size);
  return offset + sizeof note + size;
}

static uint64_t put_thread(const struct dump *dump, uint64_t offset, const struct task *task, int signal) {
  const struct registers *registers = &task->registers;
  struct guest_prstatus status = {.signal = signal,
                                  .current_signal = signal,
                                  .pending = task->signals.pending.set,
                                  .blocked = task->signals.blocked,
                                  .tid = task->tid,
                                  .parent = process_parent_pid(task->process),
                                  .group = task->process->group,
                                  .session = task->process->session,
                                  .times = {clock_to_timeval(task->usage.nanoseconds)},
                                  .sp = registers->sp,
                                  .pc = registers->pc,
                                  .pstate = registers->nzcv,
                                  .has_vectors = true};
  struct guest_vectors vectors = {.fpsr = registers->fpsr, .fpcr = registers->fpcr};
  memcpy(status.x, registers->x, sizeof status.x);
  memcpy(vectors.v, registers->v, sizeof vectors.v);
  offset = put_note(dump, offset, NT_PRSTATUS, &status, sizeof status);
  offset = put_note(dump, offset, NT_FPREGSET, &vectors, sizeof vectors);
  return put_note(dump, offset, NT_ARM_TLS, &registers->tpidr, sizeof registers->tpidr);
}

static bool holds_pages(const struct address_space *space, uint64_t start, uint64_t end) {
  struct range_usage pages = space_range_usage(space, start, end);
  return pages.shared_clean | pages.shared_dirty | pages.private_clean | pages.private_dirty | pages.swapped;
}

/* Anonymous memory that was never touched stays a hole in the file, however much was reserved. */
static void put_pages(const struct dump *dump, uint64_t offset, uint64_t start, uint64_t end,
                      bool anonymous) {
  if (offset >= dump->limit || (anonymous && !holds_pages(dump->space, start, end))) return;
  uint64_t half = page_floor((end - start) / 2);
  if (half) {
    put_pages(dump, offset, start, start + half, anonymous);
    put_pages(dump, offset + half, start + half, end, anonymous);
  } else if (!space_is_undumped(dump->space, start)) {
    uint8_t page[PAGE_BYTES];
    put(dump, offset, page, user_read_some(dump->space, start, page, sizeof page));
  }
}

/* What the debugger can read from a file is named but not copied. */
static Elf64_Phdr put_mapping(const struct dump *dump, uint64_t offset, const struct mapping_info *mapping) {
  int protection = mapping->protection;
  bool anonymous = !mapping->object;
  bool copied = protection & PROT_READ && (anonymous || !(protection & PROT_EXEC));
  if (copied) put_pages(dump, offset, mapping->start, mapping->end, anonymous);
  return (Elf64_Phdr){.p_type = PT_LOAD,
                      .p_flags = (protection & PROT_READ ? PF_R : 0) | (protection & PROT_WRITE ? PF_W : 0) |
                                 (protection & PROT_EXEC ? PF_X : 0),
                      .p_offset = offset,
                      .p_vaddr = mapping->start,
                      .p_filesz = copied ? mapping->end - mapping->start : 0,
                      .p_memsz = mapping->end - mapping->start,
                      .p_align = PAGE_BYTES};
}

static void put_process(const struct dump *dump, const struct task *task, int signal) {
  Elf64_Ehdr header = {.e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
                       .e_type = ET_CORE,
                       .e_machine = EM_AARCH64,
                       .e_version = EV_CURRENT,
                       .e_phoff = sizeof header,
                       .e_ehsize = sizeof header,
                       .e_phentsize = sizeof(Elf64_Phdr),
                       .e_phnum = 1};
  struct mapping_info mapping = {0};
  while (header.e_phnum < PN_XNUM - 1 && space_next_mapping(dump->space, mapping.end, &mapping))
    header.e_phnum++;
  put(dump, 0, &header, sizeof header);

  /* The debugger takes the first thread for the one that died. */
  const struct space_image *image = space_image(dump->space);
  uint64_t notes = sizeof header + header.e_phnum * sizeof(Elf64_Phdr),
           end = put_thread(dump, notes, task, signal);
  end = put_note(dump, end, NT_AUXV, image->auxv, image->auxv_words * sizeof *image->auxv);
  FOR_EACH_THREAD (thread, task->process)
    if (thread != task) end = put_thread(dump, end, thread, signal);
  Elf64_Phdr segment = {.p_type = PT_NOTE, .p_offset = notes, .p_filesz = end - notes};
  put(dump, sizeof header, &segment, sizeof segment);

  end = page_floor(end) + PAGE_BYTES;
  mapping.end = 0;
  for (int i = 1; i < header.e_phnum && space_next_mapping(dump->space, mapping.end, &mapping); i++) {
    segment = put_mapping(dump, end, &mapping);
    put(dump, sizeof header + i * sizeof segment, &segment, sizeof segment);
    end += segment.p_filesz;
  }
  (void)!ftruncate(dump->fd, min_u64(end, dump->limit));
}

bool core_dump_write(struct task *task, int signal) {
  const struct process *process = task->process;
  uint64_t limit = min_u64(process->limits[GUEST_RLIMIT_CORE].soft, process->limits[GUEST_RLIMIT_FSIZE].soft);
  if (!(SIGNAL_BIT(signal) & DUMPING_SIGNALS) || process->undumpable || limit < PAGE_BYTES) return false;
  struct path path;
  struct file *file;
  if (path_resolve(task, AT_FDCWD, "core", PATH_ENTRY, &path) ||
      (path.exists && !S_ISREG(path.status.st_mode)) ||
      path_open(task, &path, O_WRONLY | O_CREAT | O_TRUNC, 0600, &file))
    return false;
  put_process(&(struct dump){process->space, file->host_fd, limit}, task, signal);
  file_release(file);
  return true;
}
