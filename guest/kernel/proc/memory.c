/* The nodes that describe memory: the machine's, and each process's totals. */
#include "guest/kernel/proc/maps.h"

#include "guest/kernel/mm/space.h"

#include <inttypes.h>

static void show_meminfo(FILE *out, const struct subject *subject) {
  struct memory_usage usage = memory_usage(subject->reader->kernel->memory);
  struct huge_usage huge = memory_huge_usage(subject->reader->kernel->memory);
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
      {"AnonHugePages:", huge.transparent},
  };
  for (size_t i = 0; i < COUNT_OF(rows); i++)
    fprintf(out, "%-16s%8" PRIu64 " kB\n", rows[i].label, rows[i].pages * KILOBYTES_PER_PAGE);
  fprintf(out, "HugePages_Total:   %5" PRIu64 "\nHugePages_Free:        0\nHugepagesize:       2048 kB\n",
          huge.hugetlb_2m / TABLE_ENTRIES);
}

static void show_node_meminfo(FILE *out, const struct subject *subject) {
  struct memory_usage usage = memory_usage(subject->reader->kernel->memory);
  fprintf(out,
          "Node 0 MemTotal:       %8" PRIu64 " kB\nNode 0 MemFree:        %8" PRIu64
          " kB\nNode 0 MemUsed:        %8" PRIu64 " kB\n",
          usage.total * KILOBYTES_PER_PAGE, usage.free * KILOBYTES_PER_PAGE,
          (usage.total - usage.free) * KILOBYTES_PER_PAGE);
}

static const struct memory_config *config_of(const struct subject *subject) {
  return memory_config(subject->reader->kernel->memory);
}

static void show_thp_mode(FILE *out, const struct subject *subject) {
  enum thp_mode mode = config_of(subject)->thp;
  fputs(mode == THP_NEVER     ? "always madvise [never]\n"
        : mode == THP_MADVISE ? "always [madvise] never\n"
                              : "[always] madvise never\n",
        out);
}

/* The node's index is its size. */
static void show_thp_size_mode(FILE *out, const struct subject *subject) {
  fputs(config_of(subject)->thp_size == subject->index ? "always [inherit] madvise never\n"
                                                       : "always inherit madvise [never]\n",
        out);
}

/* hugetlb's pages are all taken on demand, which Linux calls overcommitting them. */
static void show_hugetlb_limit(FILE *out, const struct subject *subject) {
  uint64_t frames =
      config_of(subject)->thp == THP_NEVER ? 0 : memory_usage(subject->reader->kernel->memory).total;
  fprintf(out, "%" PRIu64 "\n", frames / (subject->index == THP_64K ? RUN_PAGES : TABLE_ENTRIES));
}

static void show_hugetlb_count(FILE *out, const struct subject *subject) {
  struct huge_usage huge = memory_huge_usage(subject->reader->kernel->memory);
  fprintf(out, "%" PRIu64 "\n",
          subject->index == THP_64K ? huge.hugetlb_64k / RUN_PAGES : huge.hugetlb_2m / TABLE_ENTRIES);
}

static void show_vmstat(FILE *out, const struct subject *subject) {
  struct memory *memory = subject->reader->kernel->memory;
  const struct os_counts *counts = memory_counts(memory);
  fprintf(out, "nr_free_pages %" PRIu64 "\npswpin %" PRIu64 "\npswpout %" PRIu64 "\npgfault %" PRIu64 "\n",
          memory_usage(memory).free, counts->swap_ins, counts->swap_outs, counts->page_faults);
}

static struct space_usage pages_of(const struct process *process) {
  return process->space ? space_usage(process->space) : (struct space_usage){0};
}

static uint64_t code_pages(const struct process *process) {
  struct space_image image = process->space ? *space_image(process->space) : (struct space_image){0};
  return (image.code_end - image.code_start + PAGE_BYTES - 1) / PAGE_BYTES;
}

static void show_statm(FILE *out, const struct subject *subject) {
  struct space_usage pages = pages_of(subject->process);
  fprintf(out, "%" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " 0 %" PRIu64 " 0\n", pages.size,
          pages.resident, pages.resident_shared, code_pages(subject->process), pages.data + pages.stack);
}

void proc_status_of_memory(FILE *out, const struct subject *subject) {
  const struct process *process = subject->process;
  if (!process->space) return;
  struct space_usage pages = pages_of(process);
  const struct {
    const char *label;
    uint64_t pages;
  } rows[] = {
      {"VmPeak", pages.peak_size},
      {"VmSize", pages.size},
      {"VmLck", pages.locked},
      {"VmHWM", pages.peak_resident},
      {"VmRSS", pages.resident},
      {"RssAnon", pages.resident - pages.resident_shared},
      {"RssFile", pages.resident_shared},
      {"VmData", pages.data},
      {"VmStk", pages.stack},
      {"VmExe", code_pages(process)},
      {"VmPTE", pages.tables},
      {"VmSwap", pages.swapped},
  };
  for (size_t i = 0; i < COUNT_OF(rows); i++)
    fprintf(out, "%s:\t%8" PRIu64 " kB\n", rows[i].label, rows[i].pages * KILOBYTES_PER_PAGE);
}

#define HUGETLB "/sys/kernel/mm/hugepages/"
#define THP "/sys/kernel/mm/transparent_hugepage/"

static const struct proc_node NODES[] = {
    {.name = "/proc/PID/statm", .show = show_statm},
    {.name = "/proc/meminfo", .show = show_meminfo},
    {.name = "/proc/sys/vm/max_map_count", .text = "1048576\n"},
    {.name = "/proc/sys/vm/mmap_min_addr", .text = "32768\n"},
    {.name = "/proc/sys/vm/nr_hugepages", .text = "0\n"},
    {.name = "/proc/sys/vm/nr_overcommit_hugepages", .show = show_hugetlb_limit, .index = THP_2M},
    {.name = "/proc/sys/vm/overcommit_memory", .text = "1\n"},
    {.name = "/proc/vmstat", .show = show_vmstat},
    {.name = "/sys/devices/system/node/has_cpu", .text = "0\n"},
    {.name = "/sys/devices/system/node/has_memory", .text = "0\n"},
    {.name = "/sys/devices/system/node/online", .text = "0\n"},
    {.name = "/sys/devices/system/node/possible", .text = "0\n"},
    {.name = "/sys/devices/system/node/node0/distance", .text = "10\n"},
    {.name = "/sys/devices/system/node/node0/meminfo", .show = show_node_meminfo},
    {.name = HUGETLB "hugepages-2048kB/free_hugepages", .text = "0\n"},
    {.name = HUGETLB "hugepages-2048kB/nr_hugepages", .show = show_hugetlb_count, .index = THP_2M},
    {.name = HUGETLB "hugepages-2048kB/nr_overcommit_hugepages", .show = show_hugetlb_limit, .index = THP_2M},
    {.name = HUGETLB "hugepages-64kB/free_hugepages", .text = "0\n"},
    {.name = HUGETLB "hugepages-64kB/nr_hugepages", .show = show_hugetlb_count, .index = THP_64K},
    {.name = HUGETLB "hugepages-64kB/nr_overcommit_hugepages", .show = show_hugetlb_limit, .index = THP_64K},
    {.name = THP "defrag", .text = "always defer defer+madvise madvise [never]\n"},
    {.name = THP "enabled", .show = show_thp_mode},
    {.name = THP "hpage_pmd_size", .text = "2097152\n"},
    {.name = THP "hugepages-2048kB/enabled", .show = show_thp_size_mode, .index = THP_2M},
    {.name = THP "hugepages-64kB/enabled", .show = show_thp_size_mode, .index = THP_64K},
    {.name = THP "shmem_enabled", .text = "always within_size advise [never] deny force\n"},
};

void proc_declare_memory(struct proc_tree *tree) {
  proc_add(tree, NODES, COUNT_OF(NODES));
  proc_declare_maps(tree);
}
