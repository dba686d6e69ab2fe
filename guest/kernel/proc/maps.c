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

void proc_show_maps(FILE *out, const struct subject *subject) {
  struct mapping_info mapping = {0};
  while (subject->process->space && space_next_mapping(subject->process->space, mapping.end, &mapping))
    print_mapping(out, subject->process->kernel->fs, &mapping);
}
