/* The files that show one process's memory piece by piece: maps, smaps, numa_maps, pagemap and mem. */
#include "guest/kernel/proc/maps.h"

#include "guest/kernel/fs/path.h"
#include "guest/kernel/mm/space.h"
#include "guest/kernel/mm/user_copy.h"

#include <errno.h>
#include <inttypes.h>
#include <linux/mempolicy.h>
#include <string.h>
#include <sys/mman.h>

enum { NAME_COLUMN = 73 };

static void print_name(FILE *out, const struct fs *fs, const char *name, const char *escaped) {
  for (const char *c = path_guest_name(fs, name); *c; c++)
    if (strchr(escaped, *c)) fprintf(out, "\\%03o", *c);
    else fputc(*c, out);
}

static void print_mapping(FILE *out, const struct fs *fs, const struct mapping_info *mapping) {
  int width = fprintf(out, "%08" PRIx64 "-%08" PRIx64 " %c%c%c%c %08" PRIx64 " %s %" PRIu64 " ",
                      mapping->start, mapping->end, mapping->protection & PROT_READ ? 'r' : '-',
                      mapping->protection & PROT_WRITE ? 'w' : '-',
                      mapping->protection & PROT_EXEC ? 'x' : '-', mapping->shared ? 's' : 'p',
                      mapping->offset, mapping->object ? "fe:00" : "00:00", mapping->object);
  if (*mapping->name) fprintf(out, "%*s", width < NAME_COLUMN ? NAME_COLUMN - width : 1, "");
  print_name(out, fs, mapping->name, "\n");
  fputc('\n', out);
}

static void print_size(FILE *out, const char *label, uint64_t bytes) {
  fprintf(out, "%-16s%8" PRIu64 " kB\n", label, bytes / 1024);
}

static uint64_t resident(const struct range_usage *usage) {
  return usage->shared_clean + usage->shared_dirty + usage->private_clean + usage->private_dirty;
}

static void print_usage(FILE *out, const struct address_space *space, const struct mapping_info *mapping) {
  struct range_usage usage = space_range_usage(space, mapping->start, mapping->end);
  print_size(out, "Rss:", resident(&usage));
  print_size(out, "Pss:", usage.proportional);
  print_size(out, "Pss_Dirty:", usage.proportional_dirty);
  print_size(out, "Shared_Clean:", usage.shared_clean);
  print_size(out, "Shared_Dirty:", usage.shared_dirty);
  print_size(out, "Private_Clean:", usage.private_clean);
  print_size(out, "Private_Dirty:", usage.private_dirty);
  print_size(out, "Referenced:", usage.referenced);
  print_size(out, "Anonymous:", usage.anonymous);
  print_size(out, "LazyFree:", usage.lazily_freed);
  print_size(out, "AnonHugePages:", usage.in_blocks);
  print_size(out, "ShmemPmdMapped:", 0);
  print_size(out, "FilePmdMapped:", 0);
  print_size(out, "Shared_Hugetlb:", usage.shared_hugetlb);
  print_size(out, "Private_Hugetlb:", usage.private_hugetlb);
  print_size(out, "Swap:", usage.swapped);
  print_size(out, "SwapPss:", usage.proportional_swapped);
  print_size(out, "Locked:", usage.locked);
}

static void print_flags(FILE *out, const struct mapping_info *mapping) {
  unsigned flags = mapping->flags;
  const struct {
    const char *name;
    bool set;
  } rows[] = {{"rd", mapping->protection & PROT_READ},
              {"wr", mapping->protection & PROT_WRITE},
              {"ex", mapping->protection & PROT_EXEC},
              {"sh", mapping->shared && !(flags & MAPPING_NEVER_WRITABLE)},
              {"mr", true},
              {"mw", !(flags & MAPPING_NEVER_WRITABLE)},
              {"me", true},
              {"ms", mapping->shared},
              {"gd", flags & MAPPING_GROWS_DOWN},
              {"lo", flags & MAPPING_LOCKED},
              {"lf", flags & MAPPING_LOCKS_ON_FAULT},
              {"dc", flags & MAPPING_DONT_FORK},
              {"ht", mapping->page_bytes > PAGE_BYTES},
              {"wf", flags & MAPPING_WIPE_ON_FORK},
              {"hg", flags & MAPPING_WANTS_HUGE},
              {"nh", flags & MAPPING_REFUSES_HUGE}};
  fprintf(out, "THPeligible:    %8d\nVmFlags: ", mapping->may_be_huge);
  for (size_t i = 0; i < COUNT_OF(rows); i++)
    if (rows[i].set) fprintf(out, "%s ", rows[i].name);
  fputc('\n', out);
}

static bool next_mapping(const struct subject *subject, struct mapping_info *mapping) {
  return subject->process->space && space_next_mapping(subject->process->space, mapping->end, mapping);
}

static void show_maps(FILE *out, const struct subject *subject) {
  for (struct mapping_info mapping = {0}; next_mapping(subject, &mapping);)
    print_mapping(out, subject->reader->kernel->fs, &mapping);
}

static void show_smaps(FILE *out, const struct subject *subject) {
  for (struct mapping_info mapping = {0}; next_mapping(subject, &mapping);) {
    print_mapping(out, subject->reader->kernel->fs, &mapping);
    print_size(out, "Size:", mapping.end - mapping.start);
    print_size(out, "KernelPageSize:", mapping.page_bytes);
    print_size(out, "MMUPageSize:", mapping.page_bytes);
    print_usage(out, subject->process->space, &mapping);
    print_flags(out, &mapping);
  }
}

static void show_smaps_rollup(FILE *out, const struct subject *subject) {
  struct mapping_info all = {.name = "[rollup]"};
  for (struct mapping_info mapping = {0}; next_mapping(subject, &mapping); all.end = mapping.end)
    if (!all.end) all.start = mapping.start;
  if (!all.end) return;
  print_mapping(out, subject->reader->kernel->fs, &all);
  print_usage(out, subject->process->space, &all);
}

static void print_count(FILE *out, const char *label, uint64_t count) {
  if (count) fprintf(out, " %s=%" PRIu64, label, count);
}

static void show_numa_maps(FILE *out, const struct subject *subject) {
  static const char *const modes[] = {"default",      "prefer:0", "bind:0",
                                      "interleave:0", "local",    "prefer (many):0"};
  for (struct mapping_info mapping = {0}; next_mapping(subject, &mapping);) {
    unsigned policy =
        mapping.numa_policy || !subject->thread ? mapping.numa_policy : subject->thread->numa_policy;
    fprintf(out, "%08" PRIx64 " %s", mapping.start, modes[policy & ~MPOL_MODE_FLAGS]);
    if (mapping.object) {
      fputs(" file=", out);
      print_name(out, subject->reader->kernel->fs, mapping.name, "\n\t= ");
    } else if (!strcmp(mapping.name, "[heap]") || !strcmp(mapping.name, "[stack]")) {
      fputs(mapping.flags & MAPPING_GROWS_DOWN ? " stack" : " heap", out);
    }
    if (mapping.page_bytes > PAGE_BYTES) fputs(" huge", out);
    struct range_usage usage = space_range_usage(subject->process->space, mapping.start, mapping.end);
    uint64_t pages = (resident(&usage) + usage.shared_hugetlb + usage.private_hugetlb) / mapping.page_bytes;
    print_count(out, "anon", page_of(usage.anonymous));
    print_count(out, "dirty", page_of(usage.shared_dirty + usage.private_dirty));
    print_count(out, "N0", pages);
    print_count(out, "kernelpagesize_kB", pages ? mapping.page_bytes / 1024 : 0);
    fputc('\n', out);
  }
}

static uint64_t pagemap_entry(struct page_info page, bool shows_places) {
  enum { EXCLUSIVE = 56, BACKED = 61, SWAPPED = 62, PRESENT = 63, SWAP_TYPE_BITS = 5 };
  uint64_t place = page.present ? page_of(page.frame) : page.swap_slot << SWAP_TYPE_BITS;
  return (page.present ? BIT(PRESENT) : 0) | (page.swap_slot ? BIT(SWAPPED) : 0) |
         (page.backed ? BIT(BACKED) : 0) | (page.exclusive ? BIT(EXCLUSIVE) : 0) | (shows_places ? place : 0);
}

static bool may_look(const struct subject *subject) {
  return process_may_inspect(subject->reader->process, subject->process);
}

/* The offset is the address. */
static int64_t read_contents(const struct subject *subject, uint64_t offset, void *buffer, size_t size) {
  if (!may_look(subject)) return -EACCES;
  if (!subject->process->space || !size) return 0;
  size_t done = user_read_some(subject->process->space, address_untagged(offset), buffer, size);
  return done ? (int64_t)done : -EIO;
}

/* A word for each page of the address space. */
static int64_t read_pagemap(const struct subject *subject, uint64_t offset, void *buffer, size_t size) {
  const struct credentials *reader = &subject->reader->process->credentials;
  const struct process *process = subject->process;
  if (!may_look(subject)) return -EACCES;
  if ((offset | size) % sizeof(uint64_t)) return -EINVAL;
  size_t done = 0;
  for (uint64_t page = offset / sizeof(uint64_t); process->space && page < page_of(SPACE_END) && done < size;
       page++) {
    uint64_t entry = pagemap_entry(space_page_info(process->space, page << PAGE_BITS),
                                   credentials_allow(reader, CAP_SYS_ADMIN));
    memcpy((uint8_t *)buffer + done, &entry, sizeof entry);
    done += sizeof entry;
  }
  return done;
}

void proc_declare_maps(struct proc_tree *tree) {
  static const struct proc_node nodes[] = {
      {.name = "/proc/PID/maps", .show = show_maps},
      {.name = "/proc/PID/mem", .read = read_contents},
      {.name = "/proc/PID/numa_maps", .show = show_numa_maps},
      {.name = "/proc/PID/pagemap", .read = read_pagemap},
      {.name = "/proc/PID/smaps", .show = show_smaps},
      {.name = "/proc/PID/smaps_rollup", .show = show_smaps_rollup},
  };
  proc_add(tree, nodes, COUNT_OF(nodes));
}
