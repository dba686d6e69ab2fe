/* /proc/PID/maps and smaps. */
#include "guest/kernel/proc/nodes.h"

#include "guest/kernel/fs/path.h"
#include "guest/kernel/mm/space.h"

#include <inttypes.h>
#include <sys/mman.h>

enum { NAME_COLUMN = 73 };

static void print_mapping(FILE *out, const struct fs *fs, const struct mapping_info *mapping) {
  int width = fprintf(out, "%08" PRIx64 "-%08" PRIx64 " %c%c%c%c %08" PRIx64 " %s %" PRIu64 " ",
                      mapping->start, mapping->end, mapping->protection & PROT_READ ? 'r' : '-',
                      mapping->protection & PROT_WRITE ? 'w' : '-',
                      mapping->protection & PROT_EXEC ? 'x' : '-', mapping->shared ? 's' : 'p',
                      mapping->offset, mapping->object ? "fe:00" : "00:00", mapping->object);
  if (*mapping->name) fprintf(out, "%*s", width < NAME_COLUMN ? NAME_COLUMN - width : 1, "");
  for (const char *c = path_guest_name(fs, mapping->name); *c; c++)
    if (*c == '\n') fputs("\\012", out);
    else fputc(*c, out);
  fputc('\n', out);
}

static void print_usage(FILE *out, struct address_space *space, const struct mapping_info *mapping) {
  struct range_usage usage = space_range_usage(space, mapping->start, mapping->end);
  const struct {
    const char *label;
    uint64_t pages;
  } rows[] = {
      {"Size:", (mapping->end - mapping->start) / PAGE_BYTES},
      {"KernelPageSize:", 1},
      {"MMUPageSize:", 1},
      {"Rss:", usage.shared_clean + usage.shared_dirty + usage.private_clean + usage.private_dirty},
      {"Shared_Clean:", usage.shared_clean},
      {"Shared_Dirty:", usage.shared_dirty},
      {"Private_Clean:", usage.private_clean},
      {"Private_Dirty:", usage.private_dirty},
      {"Referenced:", usage.referenced},
      {"AnonHugePages:", 0},
      {"Swap:", usage.swapped},
  };
  for (size_t i = 0; i < COUNT_OF(rows); i++)
    fprintf(out, "%-16s%8" PRIu64 " kB\n", rows[i].label, rows[i].pages * KILOBYTES_PER_PAGE);
}

static void print_all(FILE *out, const struct process *process, bool with_usage) {
  struct mapping_info mapping = {0};
  while (process->space && space_next_mapping(process->space, mapping.end, &mapping)) {
    print_mapping(out, process->kernel->fs, &mapping);
    if (with_usage) print_usage(out, process->space, &mapping);
  }
}

void proc_show_maps(FILE *out, const struct subject *subject) { print_all(out, subject->process, false); }

void proc_show_smaps(FILE *out, const struct subject *subject) { print_all(out, subject->process, true); }
