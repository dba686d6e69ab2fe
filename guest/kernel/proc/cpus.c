/* The nodes that describe the cores, and how busy they are. */
#include "guest/kernel/proc/nodes.h"

#include "guest/kernel/cpu_features.h"
#include "guest/kernel/mm/space.h"

#include <inttypes.h>
#include <stdlib.h>

#define CPU_FOLDER "/sys/devices/system/cpu"
#define NODE_FOLDER "/sys/devices/system/node/node0"

static unsigned count_cores(const struct subject *subject) {
  return subject->reader->kernel->scheduler.core_count;
}

static void show_cpuinfo(FILE *out, const struct subject *subject) {
  unsigned midr = cpu_features_midr();
  for (unsigned core = 0; core < count_cores(subject); core++) {
    fprintf(out, "processor\t: %u\nBogoMIPS\t: %d.00\nFeatures\t: %s\n", core, COUNTER_HZ / 500000,
            cpu_features_names());
    fprintf(out, "CPU implementer\t: 0x%02x\nCPU architecture: 8\nCPU variant\t: 0x%x\n", midr >> 24,
            midr >> 20 & 0xf);
    fprintf(out, "CPU part\t: 0x%03x\nCPU revision\t: %u\n\n", midr >> 4 & 0xfff, midr & 0xf);
  }
}

struct ticks {
  uint64_t busy, idle;
};

/* Of the cores from `first` up to, but not including, `end`. */
static struct ticks count_ticks(const struct kernel *kernel, unsigned first, unsigned end) {
  struct ticks ticks = {0};
  for (unsigned core = first; core < end; core++)
    ticks.busy += kernel->scheduler.cores[core].busy_nanoseconds / NANOSECONDS_PER_TICK;
  ticks.idle = (end - first) * (kernel->now / NANOSECONDS_PER_TICK) - ticks.busy;
  return ticks;
}

static void print_ticks(FILE *out, struct ticks ticks) {
  fprintf(out, " %" PRIu64 " 0 0 %" PRIu64 " 0 0 0 0 0 0\n", ticks.busy, ticks.idle);
}

static int count_tasks(const struct kernel *kernel, bool only_awake) {
  int count = 0;
  FOR_EACH_TASK (task, kernel) count += !only_awake || !task->wait.asleep;
  return count;
}

static void show_stat(FILE *out, const struct subject *subject) {
  const struct kernel *kernel = subject->reader->kernel;
  fputs("cpu ", out);
  print_ticks(out, count_ticks(kernel, 0, count_cores(subject)));
  for (unsigned core = 0; core < count_cores(subject); core++) {
    fprintf(out, "cpu%u", core);
    print_ticks(out, count_ticks(kernel, core, core + 1));
  }
  fprintf(out, "intr 0\nctxt %" PRIu64 "\nbtime %" PRIu64 "\nprocs_running %d\nprocs_blocked 0\n",
          memory_counts(kernel->memory)->context_switches,
          (CLOCK_START_DATE - CLOCK_START) / NANOSECONDS_PER_SECOND, count_tasks(kernel, true));
}

static void show_uptime(FILE *out, const struct subject *subject) {
  const struct kernel *kernel = subject->reader->kernel;
  uint64_t up = kernel->now / NANOSECONDS_PER_TICK, idle = count_ticks(kernel, 0, count_cores(subject)).idle;
  fprintf(out, "%" PRIu64 ".%02" PRIu64 " %" PRIu64 ".%02" PRIu64 "\n", up / 100, up % 100, idle / 100,
          idle % 100);
}

static void show_loadavg(FILE *out, const struct subject *subject) {
  const struct kernel *kernel = subject->reader->kernel;
  fprintf(out, "0.00 0.00 0.00 %d/%d %d\n", count_tasks(kernel, true), count_tasks(kernel, false),
          kernel->last_id);
}

/* Linux's two ways to write a set of cores. */
struct set_text {
  char mask[sizeof "ffffffff,ffffffff"]; /* with a digit for every four cores of the machine */
  char list[3 * KERNEL_MAX_CORES];       /* such as "0-2,5" */
};

static struct set_text describe_set(const struct kernel *kernel, uint64_t cores) {
  struct set_text text = {0};
  int digits = (kernel->scheduler.core_count + 3) / 4, length = 0;
  if (digits > 8)
    snprintf(text.mask, sizeof text.mask, "%0*x,%08x", digits - 8, (uint32_t)(cores >> 32), (uint32_t)cores);
  else snprintf(text.mask, sizeof text.mask, "%0*x", digits, (uint32_t)cores);
  for (unsigned core = 0; core < KERNEL_MAX_CORES; core++) {
    bool after = cores << 1 & BIT(core), before = cores >> 1 & BIT(core);
    if (!(cores & BIT(core)) || (after && before)) continue;
    length += snprintf(text.list + length, sizeof text.list - length, "%s%u",
                       after    ? "-"
                       : length ? ","
                                : "",
                       core);
  }
  return text;
}

void proc_status_of_cpus(FILE *out, const struct subject *subject) {
  const struct kernel *kernel = subject->reader->kernel;
  struct set_text text = describe_set(kernel, subject->thread ? subject->thread->scheduling.affinity
                                                              : scheduler_all_cores(&kernel->scheduler));
  fprintf(out, "Cpus_allowed:\t%s\nCpus_allowed_list:\t%s\n", text.mask, text.list);
}

static const struct proc_node NODES[] = {
    {.name = "/proc/cpuinfo", .show = show_cpuinfo},
    {.name = "/proc/loadavg", .show = show_loadavg},
    {.name = "/proc/stat", .show = show_stat},
    {.name = "/proc/uptime", .show = show_uptime},
};

static void declare_set(struct proc_tree *tree, const char *folder, const char *mask_name,
                        const char *list_name, const struct set_text *set) {
  proc_add_text(tree, folder, mask_name, "%s\n", set->mask);
  proc_add_text(tree, folder, list_name, "%s\n", set->list);
}

/* The paper's caches, whatever the machines have: one execution feeds them all, and so cannot depend on any.
 */
static void declare_caches(struct proc_tree *tree, const char *core_folder, const struct set_text *own,
                           const struct set_text *all) {
  enum { LINE_BYTES = 64, SHARED_LEVEL = 3 };
  static const struct {
    int level;
    const char *type;
    int kilobytes, ways;
  } caches[] = {
      {1, "Data", 48, 12}, {1, "Instruction", 32, 8}, {2, "Unified", 512, 8}, {3, "Unified", 2048, 16}};
  for (size_t i = 0; i < COUNT_OF(caches); i++) {
    char *folder = xasprintf("%s/cache/index%zu", core_folder, i);
    proc_add_text(tree, folder, "level", "%d\n", caches[i].level);
    proc_add_text(tree, folder, "type", "%s\n", caches[i].type);
    proc_add_text(tree, folder, "size", "%dK\n", caches[i].kilobytes);
    proc_add_text(tree, folder, "ways_of_associativity", "%d\n", caches[i].ways);
    proc_add_text(tree, folder, "number_of_sets", "%d\n",
                  caches[i].kilobytes * 1024 / LINE_BYTES / caches[i].ways);
    proc_add_text(tree, folder, "coherency_line_size", "%d\n", LINE_BYTES);
    declare_set(tree, folder, "shared_cpu_map", "shared_cpu_list",
                caches[i].level == SHARED_LEVEL ? all : own);
    free(folder);
  }
}

static void declare_link(struct proc_tree *tree, char *name, char *target) {
  proc_add(tree, &(struct proc_node){.name = name, .text = target, .type = S_IFLNK}, 1);
  free(name);
  free(target);
}

static void declare_core(struct proc_tree *tree, const struct kernel *kernel, unsigned core,
                         const struct set_text *all) {
  char *folder = xasprintf(CPU_FOLDER "/cpu%u", core);
  struct set_text own = describe_set(kernel, BIT(core));
  proc_add_text(tree, folder, "online", "1\n");
  proc_add_text(tree, folder, "regs/identification/midr_el1", "0x%016" PRIx64 "\n", cpu_features_midr());
  proc_add_text(tree, folder, "topology/core_id", "%u\n", core);
  proc_add_text(tree, folder, "topology/physical_package_id", "0\n");
  declare_set(tree, folder, "topology/core_cpus", "topology/core_cpus_list", &own);
  declare_set(tree, folder, "topology/thread_siblings", "topology/thread_siblings_list", &own);
  declare_set(tree, folder, "topology/core_siblings", "topology/core_siblings_list", all);
  declare_set(tree, folder, "topology/package_cpus", "topology/package_cpus_list", all);
  declare_caches(tree, folder, &own, all);
  declare_link(tree, xasprintf("%s/node0", folder), xstrdup("../../node/node0"));
  declare_link(tree, xasprintf(NODE_FOLDER "/cpu%u", core), xasprintf("../../cpu/cpu%u", core));
  free(folder);
}

void proc_declare_cpus(struct proc_tree *tree, const struct kernel *kernel) {
  struct set_text all = describe_set(kernel, scheduler_all_cores(&kernel->scheduler));
  proc_add(tree, NODES, COUNT_OF(NODES));
  for (unsigned core = 0; core < kernel->scheduler.core_count; core++) declare_core(tree, kernel, core, &all);
  declare_set(tree, NODE_FOLDER, "cpumap", "cpulist", &all);
  proc_add_text(tree, CPU_FOLDER, "kernel_max", "%u\n", kernel->scheduler.core_count - 1);
  proc_add_text(tree, CPU_FOLDER, "offline", "\n");
  proc_add_text(tree, CPU_FOLDER, "online", "%s\n", all.list);
  proc_add_text(tree, CPU_FOLDER, "possible", "%s\n", all.list);
  proc_add_text(tree, CPU_FOLDER, "present", "%s\n", all.list);
}
