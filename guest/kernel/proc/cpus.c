/* The nodes that describe the cores, and how busy they are. */
#include "guest/kernel/proc/nodes.h"

#include "guest/kernel/cpu_features.h"
#include "guest/kernel/mm/space.h"

#include <inttypes.h>
#include <stdlib.h>

#define CPU_FOLDER "/sys/devices/system/cpu"

static void show_cpuinfo(FILE *out, const struct subject *subject __attribute__((unused))) {
  unsigned midr = cpu_features_midr();
  fprintf(out, "processor\t: 0\nBogoMIPS\t: %d.00\nFeatures\t: %s\n", COUNTER_HZ / 500000,
          cpu_features_names());
  fprintf(out, "CPU implementer\t: 0x%02x\nCPU architecture: 8\nCPU variant\t: 0x%x\n", midr >> 24,
          midr >> 20 & 0xf);
  fprintf(out, "CPU part\t: 0x%03x\nCPU revision\t: %u\n\n", midr >> 4 & 0xfff, midr & 0xf);
}

/* Of the processes that are left, and of those that they have waited for. */
static uint64_t busy_nanoseconds(const struct kernel *kernel) {
  uint64_t busy = 0;
  FOR_EACH_PROCESS (process, kernel) busy += process->usage.nanoseconds + process->children_usage.nanoseconds;
  return busy;
}

static int count_tasks(const struct kernel *kernel, bool only_awake) {
  int count = 0;
  FOR_EACH_TASK (task, kernel) count += !only_awake || !task->wait.asleep;
  return count;
}

static void show_stat(FILE *out, const struct subject *subject) {
  const struct kernel *kernel = subject->reader->kernel;
  uint64_t busy = busy_nanoseconds(kernel) / NANOSECONDS_PER_TICK,
           idle = kernel->now / NANOSECONDS_PER_TICK - busy;
  for (int row = 0; row < 2; row++)
    fprintf(out, "cpu%c %" PRIu64 " 0 0 %" PRIu64 " 0 0 0 0 0 0\n", row ? '0' : ' ', busy, idle);
  fprintf(out, "intr 0\nctxt %" PRIu64 "\nbtime %" PRIu64 "\nprocs_running %d\nprocs_blocked 0\n",
          memory_counts(kernel->memory)->context_switches,
          (CLOCK_START_DATE - CLOCK_START) / NANOSECONDS_PER_SECOND, count_tasks(kernel, true));
}

static void show_uptime(FILE *out, const struct subject *subject) {
  const struct kernel *kernel = subject->reader->kernel;
  uint64_t up = kernel->now / NANOSECONDS_PER_TICK,
           idle = up - busy_nanoseconds(kernel) / NANOSECONDS_PER_TICK;
  fprintf(out, "%" PRIu64 ".%02" PRIu64 " %" PRIu64 ".%02" PRIu64 "\n", up / 100, up % 100, idle / 100,
          idle % 100);
}

static void show_loadavg(FILE *out, const struct subject *subject) {
  const struct kernel *kernel = subject->reader->kernel;
  fprintf(out, "0.00 0.00 0.00 %d/%d %d\n", count_tasks(kernel, true), count_tasks(kernel, false),
          kernel->last_id);
}

void proc_status_of_cpus(FILE *out, const struct subject *subject __attribute__((unused))) {
  fputs("Cpus_allowed:\t1\nCpus_allowed_list:\t0\n", out);
}

static const struct proc_node NODES[] = {
    {.name = "/proc/cpuinfo", .show = show_cpuinfo},
    {.name = "/proc/loadavg", .show = show_loadavg},
    {.name = "/proc/stat", .show = show_stat},
    {.name = "/proc/uptime", .show = show_uptime},
};

static void declare_core(struct proc_tree *tree, unsigned core) {
  char *folder = xasprintf(CPU_FOLDER "/cpu%u", core);
  proc_add_text(tree, folder, "regs/identification/midr_el1", "0x%016" PRIx64 "\n", cpu_features_midr());
  proc_add_text(tree, folder, "topology/core_id", "%u\n", core);
  proc_add_text(tree, folder, "topology/core_siblings", "1\n");
  proc_add_text(tree, folder, "topology/core_siblings_list", "0\n");
  proc_add_text(tree, folder, "topology/physical_package_id", "0\n");
  proc_add_text(tree, folder, "topology/thread_siblings", "1\n");
  proc_add_text(tree, folder, "topology/thread_siblings_list", "%u\n", core);
  free(folder);
}

void proc_declare_cpus(struct proc_tree *tree, const struct kernel *kernel __attribute__((unused))) {
  proc_add(tree, NODES, COUNT_OF(NODES));
  declare_core(tree, 0);
  proc_add_text(tree, CPU_FOLDER, "kernel_max", "0\n");
  proc_add_text(tree, CPU_FOLDER, "offline", "\n");
  proc_add_text(tree, CPU_FOLDER, "online", "0\n");
  proc_add_text(tree, CPU_FOLDER, "possible", "0\n");
  proc_add_text(tree, CPU_FOLDER, "present", "0\n");
}
