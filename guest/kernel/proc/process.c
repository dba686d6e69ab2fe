/* The nodes below /proc/PID, and below each of its threads. */
#include "guest/kernel/proc/nodes.h"

#include "guest/kernel/fs/path.h"
#include "guest/kernel/mm/space.h"
#include "guest/kernel/mm/user_copy.h"

#include <inttypes.h>

static struct space_image image_of(const struct process *process) {
  return process->space ? *space_image(process->space) : (struct space_image){0};
}

static struct space_usage pages_of(const struct process *process) {
  return process->space ? space_usage(process->space) : (struct space_usage){0};
}

static const char *name_of(const struct subject *subject) {
  return subject->thread ? subject->thread->name : subject->process->name;
}

static int id_of(const struct subject *subject) {
  return subject->names_thread ? subject->thread->tid : subject->process->pid;
}

static const char *state_of(const struct subject *subject) {
  if (!subject->thread) return "Z (zombie)";
  return subject->process->stopped      ? "T (stopped)"
         : subject->thread->wait.asleep ? "S (sleeping)"
                                        : "R (running)";
}

static struct usage usage_of(const struct subject *subject) {
  return subject->names_thread ? subject->thread->usage : subject->process->usage;
}

struct signal_sets {
  uint64_t pending, blocked, ignored, caught;
};

static struct signal_sets signals_of(const struct subject *subject) {
  struct signal_sets sets = {0};
  if (subject->thread)
    sets = (struct signal_sets){subject->thread->signals.pending.set, subject->thread->signals.blocked, 0, 0};
  for (int signal = 1; signal <= SIGNAL_COUNT; signal++) {
    uint64_t handler = subject->process->actions[signal].handler;
    if (handler != GUEST_SIG_DFL)
      *(handler == GUEST_SIG_IGN ? &sets.ignored : &sets.caught) |= SIGNAL_BIT(signal);
  }
  return sets;
}

static void show_exe(FILE *out, const struct subject *subject) {
  const char *program = image_of(subject->process).program;
  if (program) fputs(path_guest_name(subject->reader->kernel->fs, program), out);
}

static void show_auxv(FILE *out, const struct subject *subject) {
  struct space_image image = image_of(subject->process);
  fwrite(image.auxv, sizeof *image.auxv, image.auxv_words, out);
}

static void copy_out(FILE *out, const struct process *process, uint64_t start, uint64_t end) {
  char piece[PAGE_BYTES];
  for (size_t size; start < end; start += size) {
    size = user_read_some(process->space, start, piece, min_u64(end - start, sizeof piece));
    if (!fwrite(piece, 1, size, out)) return;
  }
}

static void show_cmdline(FILE *out, const struct subject *subject) {
  struct space_image image = image_of(subject->process);
  copy_out(out, subject->process, image.arguments_start, image.arguments_end);
}

static void show_environ(FILE *out, const struct subject *subject) {
  struct space_image image = image_of(subject->process);
  copy_out(out, subject->process, image.environment_start, image.environment_end);
}

static void show_comm(FILE *out, const struct subject *subject) { fprintf(out, "%s\n", name_of(subject)); }

static void store_comm(const struct subject *subject, const char *text) {
  if (subject->thread) task_set_name(subject->thread, text);
}

static void print_numbers(FILE *out, const uint64_t *numbers, size_t count) {
  for (size_t i = 0; i < count; i++) fprintf(out, "%" PRIu64 "%c", numbers[i], i + 1 < count ? ' ' : '\n');
}

static void show_stat(FILE *out, const struct subject *subject) {
  const struct process *process = subject->process;
  struct space_image image = image_of(process);
  struct space_usage pages = pages_of(process);
  struct usage own = usage_of(subject), children = process->children_usage;
  struct signal_sets signals = signals_of(subject);
  int nice = subject->thread ? subject->thread->nice : 0;
  fprintf(out,
          "%d (%s) %c %d %d %d 0 -1 0 %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " 0 %" PRIu64
          " 0 %d %d ",
          id_of(subject), name_of(subject), *state_of(subject), process_parent_pid(process), process->group,
          process->session, own.page_faults - own.major_faults, children.page_faults - children.major_faults,
          own.major_faults, children.major_faults, own.nanoseconds / NANOSECONDS_PER_TICK,
          children.nanoseconds / NANOSECONDS_PER_TICK, 20 + nice, nice);
  /* Indexed as proc(5) numbers the fields. */
  enum { FIRST = 20, LAST = 52 };
  const uint64_t fields[LAST + 1] = {
      [20] = process->thread_count,
      [22] = process->start_time / NANOSECONDS_PER_TICK,
      [23] = pages.size * PAGE_BYTES,
      [24] = pages.resident,
      [25] = process->limits[GUEST_RLIMIT_RSS].soft,
      [26] = image.code_start,
      [27] = image.code_end,
      [28] = image.stack_start,
      [31] = signals.pending & INT32_MAX,
      [32] = signals.blocked & INT32_MAX,
      [33] = signals.ignored & INT32_MAX,
      [34] = signals.caught & INT32_MAX,
      [38] = process->exit_signal,
      [39] = subject->thread ? subject->thread->scheduling.core : 0,
      [41] = subject->thread ? subject->thread->policy : 0,
      [45] = image.data_start,
      [46] = image.data_end,
      [47] = image.heap_start,
      [48] = image.arguments_start,
      [49] = image.arguments_end,
      [50] = image.environment_start,
      [51] = image.environment_end,
      [52] = process->zombie ? process->wait_status : 0,
  };
  print_numbers(out, fields + FIRST, LAST - FIRST + 1);
}

static void print_ids(FILE *out, const char *label, struct ids ids) {
  fprintf(out, "%s:\t%u\t%u\t%u\t%u\n", label, ids.real, ids.effective, ids.saved, ids.filesystem);
}

static void show_status(FILE *out, const struct subject *subject) {
  const struct process *process = subject->process;
  const struct credentials *credentials = &process->credentials;
  fprintf(out, "Name:\t%s\n", name_of(subject));
  if (subject->thread) fprintf(out, "Umask:\t%04o\n", subject->thread->fs_context->umask);
  fprintf(out, "State:\t%s\nTgid:\t%d\nPid:\t%d\nPPid:\t%d\nTracerPid:\t0\n", state_of(subject), process->pid,
          id_of(subject), process_parent_pid(process));
  print_ids(out, "Uid", credentials->user);
  print_ids(out, "Gid", credentials->group);
  fputs("Groups:\t", out);
  for (uint32_t i = 0; i < credentials->group_count; i++) fprintf(out, "%u ", credentials->groups[i]);
  fputc('\n', out);
  proc_status_of_memory(out, subject);
  struct signal_sets signals = signals_of(subject);
  fprintf(out, "Threads:\t%d\nSigPnd:\t%016" PRIx64 "\nShdPnd:\t%016" PRIx64 "\n", process->thread_count,
          signals.pending, process->pending.set);
  fprintf(out, "SigBlk:\t%016" PRIx64 "\nSigIgn:\t%016" PRIx64 "\nSigCgt:\t%016" PRIx64 "\n", signals.blocked,
          signals.ignored, signals.caught);
  fprintf(out, "NoNewPrivs:\t%d\nSeccomp:\t0\n", process->no_new_privileges);
  proc_status_of_cpus(out, subject);
  fputs("Mems_allowed:\t1\nMems_allowed_list:\t0\n", out);
  fprintf(out, "voluntary_ctxt_switches:\t%" PRIu64 "\nnonvoluntary_ctxt_switches:\t%" PRIu64 "\n",
          usage_of(subject).voluntary_switches, usage_of(subject).involuntary_switches);
}

static void print_limit(FILE *out, uint64_t limit) {
  if (limit == GUEST_RLIM_INFINITY) fprintf(out, "%-20s ", "unlimited");
  else fprintf(out, "%-20" PRIu64 " ", limit);
}

static void show_limits(FILE *out, const struct subject *subject) {
  static const char *const LABELS[GUEST_RLIMITS][2] = {
      {"cpu time", "seconds"},    {"file size", "bytes"},      {"data size", "bytes"},
      {"stack size", "bytes"},    {"core file size", "bytes"}, {"resident set", "bytes"},
      {"processes", "processes"}, {"open files", "files"},     {"locked memory", "bytes"},
      {"address space", "bytes"}, {"file locks", "locks"},     {"pending signals", "signals"},
      {"msgqueue size", "bytes"}, {"nice priority", ""},       {"realtime priority", ""},
      {"realtime timeout", "us"},
  };
  fprintf(out, "%-25s %-20s %-20s %-10s\n", "Limit", "Soft Limit", "Hard Limit", "Units");
  for (int i = 0; i < GUEST_RLIMITS; i++) {
    fprintf(out, "Max %-21s ", LABELS[i][0]);
    print_limit(out, subject->process->limits[i].soft);
    print_limit(out, subject->process->limits[i].hard);
    fprintf(out, "%-10s\n", LABELS[i][1]);
  }
}

static const struct proc_node NODES[] = {
    {.name = "/proc/PID/auxv", .show = show_auxv},
    {.name = "/proc/PID/cgroup", .text = "0::/\n"},
    {.name = "/proc/PID/cmdline", .show = show_cmdline},
    {.name = "/proc/PID/comm", .show = show_comm, .store = store_comm},
    {.name = "/proc/PID/cwd", .text = "", .type = S_IFLNK},
    {.name = "/proc/PID/environ", .show = show_environ},
    {.name = "/proc/PID/exe", .show = show_exe, .type = S_IFLNK},
    {.name = "/proc/PID/fd", .type = S_IFDIR},
    {.name = "/proc/PID/limits", .show = show_limits},
    {.name = "/proc/PID/mountinfo",
     .text = "1 1 254:0 / / rw - hostfs host rw\n2 1 0:1 / /proc ro - proc proc ro\n"
             "3 1 0:1 / /sys ro - sysfs sysfs ro\n4 3 0:1 / /sys/fs/cgroup ro - cgroup2 cgroup2 ro\n"},
    {.name = "/proc/PID/mounts",
     .text = "host / hostfs rw 0 0\nproc /proc proc ro 0 0\n"
             "sysfs /sys sysfs ro 0 0\ncgroup2 /sys/fs/cgroup cgroup2 ro 0 0\n"},
    {.name = "/proc/PID/root", .text = "/", .type = S_IFLNK},
    {.name = "/proc/PID/stat", .show = show_stat},
    {.name = "/proc/PID/status", .show = show_status},
    {.name = "/proc/PID/task", .type = S_IFDIR},
};

void proc_declare_process(struct proc_tree *tree) { proc_add(tree, NODES, COUNT_OF(NODES)); }
