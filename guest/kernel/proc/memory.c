/* The nodes that describe memory: the machine's, and each process's totals. */
#include "guest/kernel/proc/nodes.h"

#include "guest/kernel/mm/space.h"

#include <inttypes.h>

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

static const struct proc_node NODES[] = {
    {.name = "/proc/PID/maps", .show = proc_show_maps},
    {.name = "/proc/PID/smaps", .show = proc_show_smaps},
    {.name = "/proc/PID/statm", .show = show_statm},
    {.name = "/proc/meminfo", .show = show_meminfo},
    {.name = "/proc/sys/vm/max_map_count", .text = "1048576\n"},
    {.name = "/proc/sys/vm/mmap_min_addr", .text = "32768\n"},
    {.name = "/proc/sys/vm/nr_hugepages", .text = "0\n"},
    {.name = "/proc/sys/vm/overcommit_memory", .text = "1\n"},
    {.name = "/proc/vmstat", .show = show_vmstat},
    {.name = "/sys/kernel/mm/hugepages", .type = S_IFDIR},
    {.name = "/sys/kernel/mm/transparent_hugepage/enabled", .text = "always madvise [never]\n"},
    {.name = "/sys/kernel/mm/transparent_hugepage/hpage_pmd_size", .text = "2097152\n"},
};

void proc_declare_memory(struct proc_tree *tree) { proc_add(tree, NODES, COUNT_OF(NODES)); }
