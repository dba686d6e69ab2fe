/* The nodes that describe the machine. */
#include "guest/kernel/proc/nodes.h"

#include "guest/kernel/cpu_features.h"
#include "guest/kernel/mm/space.h"

#include <inttypes.h>

static void show_self(FILE *out, const struct subject *subject) {
  fprintf(out, "%d", subject->reader->process->pid);
}

static void show_thread_self(FILE *out, const struct subject *subject) {
  fprintf(out, "%d/task/%d", subject->reader->process->pid, subject->reader->tid);
}

static void show_cpuinfo(FILE *out, const struct subject *subject __attribute__((unused))) {
  unsigned midr = cpu_features_midr();
  fprintf(out, "processor\t: 0\nBogoMIPS\t: %d.00\nFeatures\t: %s\n", COUNTER_HZ / 500000,
          cpu_features_names());
  fprintf(out, "CPU implementer\t: 0x%02x\nCPU architecture: 8\nCPU variant\t: 0x%x\n", midr >> 24,
          midr >> 20 & 0xf);
  fprintf(out, "CPU part\t: 0x%03x\nCPU revision\t: %u\n\n", midr >> 4 & 0xfff, midr & 0xf);
}

static void show_midr(FILE *out, const struct subject *subject __attribute__((unused))) {
  fprintf(out, "0x%016" PRIx64 "\n", cpu_features_midr());
}

static void show_meminfo(FILE *out, const struct subject *subject) {
  struct memory_usage usage = memory_usage(subject->reader->kernel->memory);
  const struct {
    const char *label;
    uint64_t pages;
  } rows[] = {
      {"MemTotal:", usage.total},
      {"MemFree:", usage.free},
      {"MemAvailable:", usage.free + usage.cached},
      {"Buffers:", 0},
      {"Cached:", usage.cached},
      {"SwapCached:", 0},
      {"SwapTotal:", usage.swap_total},
      {"SwapFree:", usage.swap_free},
      {"Slab:", 0},
      {"SReclaimable:", 0},
      {"AnonHugePages:", 0},
  };
  for (size_t i = 0; i < COUNT_OF(rows); i++)
    fprintf(out, "%-16s%8" PRIu64 " kB\n", rows[i].label, rows[i].pages * KILOBYTES_PER_PAGE);
  fputs("HugePages_Total:       0\nHugePages_Free:        0\nHugepagesize:       2048 kB\n", out);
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

static void show_vmstat(FILE *out, const struct subject *subject) {
  struct memory *memory = subject->reader->kernel->memory;
  const struct os_counts *counts = memory_counts(memory);
  fprintf(out, "nr_free_pages %" PRIu64 "\npswpin %" PRIu64 "\npswpout %" PRIu64 "\npgfault %" PRIu64 "\n",
          memory_usage(memory).free, counts->swap_ins, counts->swap_outs, counts->page_faults);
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

static void print_uuid(FILE *out, uint64_t high, uint64_t low) {
  fprintf(out, "%08" PRIx64 "-%04" PRIx64 "-4%03" PRIx64 "-%04" PRIx64 "-%012" PRIx64 "\n", high >> 32,
          high >> 16 & 0xffff, high & 0xfff, low >> 50 | 0x8000, low & (BIT(48) - 1));
}

static void show_uuid(FILE *out, const struct subject *subject) {
  uint64_t halves[2];
  kernel_random_bytes(subject->reader->kernel, halves, sizeof halves);
  print_uuid(out, halves[0], halves[1]);
}

static void show_boot_id(FILE *out, const struct subject *subject) {
  uint64_t high = random_stream(subject->reader->kernel->config.seed, "boot id").state;
  print_uuid(out, high, random_mix(high));
}

#define CPU "/sys/devices/system/cpu"
#define FIXED(path, contents) \
  { .name = (path), .text = (contents) }
#define SHOWN(path, function) \
  { .name = (path), .show = (function) }

const struct proc_node SYSTEM_NODES[] = {
    FIXED("/proc/cgroups", "#subsys_name\thierarchy\tnum_cgroups\tenabled\n"),
    FIXED("/proc/cmdline", "\n"),
    SHOWN("/proc/cpuinfo", show_cpuinfo),
    FIXED("/proc/filesystems", "nodev\tsysfs\nnodev\tproc\nnodev\tcgroup2\nnodev\thostfs\n"),
    SHOWN("/proc/loadavg", show_loadavg),
    SHOWN("/proc/meminfo", show_meminfo),
    {.name = "/proc/mounts", .text = "self/mounts", .type = S_IFLNK},
    FIXED("/proc/net/if_inet6", "00000000000000000000000000000001 01 80 10 80       lo\n"),
    {.name = "/proc/self", .show = show_self, .type = S_IFLNK},
    SHOWN("/proc/stat", show_stat),
    FIXED("/proc/sys/fs/nr_open", "1048576\n"),
    FIXED("/proc/sys/fs/pipe-max-size", "1048576\n"),
    FIXED("/proc/sys/kernel/cap_last_cap", "40\n"),
    FIXED("/proc/sys/kernel/hostname", "localhost\n"),
    FIXED("/proc/sys/kernel/msgmax", "8192\n"),
    FIXED("/proc/sys/kernel/msgmnb", "16384\n"),
    FIXED("/proc/sys/kernel/msgmni", "32000\n"),
    FIXED("/proc/sys/kernel/ngroups_max", "256\n"),
    FIXED("/proc/sys/kernel/osrelease", "6.1.0\n"),
    FIXED("/proc/sys/kernel/ostype", "Linux\n"),
    FIXED("/proc/sys/kernel/pid_max", "4194304\n"),
    SHOWN("/proc/sys/kernel/random/boot_id", show_boot_id),
    SHOWN("/proc/sys/kernel/random/uuid", show_uuid),
    FIXED("/proc/sys/kernel/sem", "32000\t1024000000\t500\t32000\n"),
    FIXED("/proc/sys/kernel/shmall", "18446744073692774399\n"),
    FIXED("/proc/sys/kernel/shmmax", "18446744073692774399\n"),
    FIXED("/proc/sys/kernel/shmmni", "4096\n"),
    FIXED("/proc/sys/net/core/somaxconn", "4096\n"),
    FIXED("/proc/sys/net/ipv4/ip_local_port_range", "32768\t60999\n"),
    FIXED("/proc/sys/vm/max_map_count", "1048576\n"),
    FIXED("/proc/sys/vm/mmap_min_addr", "32768\n"),
    FIXED("/proc/sys/vm/nr_hugepages", "0\n"),
    FIXED("/proc/sys/vm/overcommit_memory", "1\n"),
    {.name = "/proc/thread-self", .show = show_thread_self, .type = S_IFLNK},
    SHOWN("/proc/uptime", show_uptime),
    FIXED("/proc/version", "Linux version 6.1.0 #1 pcaxemu\n"),
    SHOWN("/proc/vmstat", show_vmstat),
    SHOWN(CPU "/cpu0/regs/identification/midr_el1", show_midr),
    FIXED(CPU "/cpu0/topology/core_id", "0\n"),
    FIXED(CPU "/cpu0/topology/core_siblings", "1\n"),
    FIXED(CPU "/cpu0/topology/core_siblings_list", "0\n"),
    FIXED(CPU "/cpu0/topology/physical_package_id", "0\n"),
    FIXED(CPU "/cpu0/topology/thread_siblings", "1\n"),
    FIXED(CPU "/cpu0/topology/thread_siblings_list", "0\n"),
    FIXED(CPU "/kernel_max", "0\n"),
    FIXED(CPU "/offline", "\n"),
    FIXED(CPU "/online", "0\n"),
    FIXED(CPU "/possible", "0\n"),
    FIXED(CPU "/present", "0\n"),
    FIXED("/sys/fs/cgroup/cgroup.controllers", "\n"),
    {.name = "/sys/kernel/mm/hugepages", .type = S_IFDIR},
    FIXED("/sys/kernel/mm/transparent_hugepage/enabled", "always madvise [never]\n"),
    FIXED("/sys/kernel/mm/transparent_hugepage/hpage_pmd_size", "2097152\n"),
    {0},
};
