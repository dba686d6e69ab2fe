#include "emu/report/summary.h"

#include "emu/report/draft.h"
#include "lib/printable.h"
#include "mmu/registry.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define GROUP(title, ...)                                     \
  {                                                           \
    (title), (const enum figure[]) { __VA_ARGS__, NO_FIGURE } \
  }

/* These two lists end with the designs' own counters. */
static enum figure sites[NO_FIGURE] = {FIGURE_CDTLB,        FIGURE_STLB,        FIGURE_WALK,
                                       FIGURE_BESIDE_CDTLB, FIGURE_BESIDE_STLB, NO_FIGURE};
static enum figure events[NO_FIGURE] = {FIGURE_PREFETCHES, FIGURE_HIDDEN_ACCESSES, NO_FIGURE};

static const struct figure_group groups[] = {
    [GROUP_HEADLINE] = GROUP("", FIGURE_IPC, FIGURE_LOAD_MPKI, FIGURE_TRANSLATION_CPI, FIGURE_ENERGY,
                             FIGURE_TLB_STORAGE, FIGURE_STORAGE),
    [GROUP_SITES] = {"Loads served by", sites},
    [GROUP_CYCLES] = GROUP("Cycles in", FIGURE_FRONT_END, FIGURE_BRANCH_CYCLES, FIGURE_TRANSLATION,
                           FIGURE_DATA_CACHES, FIGURE_CORE, FIGURE_KERNEL, FIGURE_IDLE),
    {"Designs", events},
    GROUP("Shootdowns", FIGURE_REMOTE_SHOOTDOWNS, FIGURE_SHOOTDOWN_CYCLES),
    GROUP("Dirty bit", FIGURE_STALE_FILLS, FIGURE_STOPPED_AT_STLB, FIGURE_DIRTY_WALKS, FIGURE_NEEDLESS_WALKS),
    {0}};

static void add_once(enum figure *list, enum figure figure) {
  while (*list != NO_FIGURE && *list != figure) list++;
  if (*list == NO_FIGURE) list[0] = figure, list[1] = NO_FIGURE;
}

const struct figure_group *summary_groups(void) {
  for (enum figure figure = FIRST_DESIGN_FIGURE; figure < figures_end(); figure++) {
    if (figure_is_load_site(figure)) add_once(sites, figure);
    else if (registry_counter(figure - FIRST_DESIGN_FIGURE)->in_text) add_once(events, figure);
  }
  return groups;
}

bool summary_shows(const struct report *report, enum figure figure) {
  for (size_t i = 0; i < report->options->machine_count; i++)
    if (!isnan(report->figures[i].value[figure])) return true;
  return false;
}

static struct phrase format_energy(const struct report *report, double picojoules) {
  static const char *const units[] = {"pJ", "nJ", "uJ", "mJ", "J"};
  double least = picojoules, scale = 1;
  for (size_t i = 0; i < report->options->machine_count; i++)
    least = fmin(least, report->figures[i].value[FIGURE_ENERGY]);
  size_t unit = 0;
  while (least >= 1000 * scale && unit + 1 < COUNT_OF(units)) scale *= 1000, unit++;
  return phrase_format("%.2f %s", picojoules / scale, units[unit]);
}

struct phrase summary_value(const struct report *report, size_t machine, enum figure figure) {
  const struct figures *figures = &report->figures[machine];
  double value = figures->value[figure];
  if (isnan(value)) return phrase_format("-");
  switch (figure_row(figure).unit) {
  case FIGURE_IS_RATIO: return format_fixed(value, 3);
  case FIGURE_IS_PICOJOULES: return format_energy(report, value);
  case FIGURE_IS_BYTES: return value ? phrase_format("%.1f KB", value / 1000) : phrase_format("0");
  default: return format_fixed(value, 0);
  }
}

struct phrase summary_change(const struct report *report, size_t machine, enum figure figure) {
  if (!machine || figure_row(figure).unit == FIGURE_IS_BYTES) return (struct phrase){0};
  return format_change(report->figures[machine].value[figure], report->figures[0].value[figure]);
}

char *summary_subject(const struct options *options) {
  struct draft draft;
  draft_open(&draft);
  for (size_t i = 0; i < options->trace_count; i++)
    fprintf(draft.out, "%s%s", i ? " + " : "",
            strcmp(options->traces[i], "-") == 0 ? "standard input" : options->traces[i]);
  for (char **word = options->program; word && *word; word++)
    fprintf(draft.out, "%s%s", word == options->program ? "" : " ", *word);
  return draft_close(&draft);
}

struct phrase summary_ending(const struct results *results) {
  const char *ending = results->ending;
  if (strcmp(ending, "exit") == 0) return phrase_format("exited with status %d", results->exit_status);
  if (strcmp(ending, "count") == 0) return phrase_format("stopped at --count");
  if (strcmp(ending, "interrupt") == 0) return phrase_format("interrupted");
  if (strcmp(ending, "signal") != 0) return phrase_format("%s", ending);
  int signal = results->exit_status - STATUS_SIGNALLED;
  const char *name = sigabbrev_np(signal);
  return name ? phrase_format("killed by SIG%s", name) : phrase_format("killed by signal %d", signal);
}

static struct phrase counted(uint64_t count, const char *noun, const char *plural) {
  return phrase_format("%s %s%s", format_grouped(count).text, noun, count == 1 ? "" : plural);
}

static void print_shootdowns(FILE *out, const struct os_counts *os) {
  const char *separator = ": ";
  fputs(counted(os->shootdowns, "shootdown", "s").text, out);
  for (enum shootdown_cause cause = 0; cause < SHOOTDOWN_CAUSES; cause++) {
    if (!os->shootdowns_by_cause[cause]) continue;
    fprintf(out, "%s%s ", separator, format_grouped(os->shootdowns_by_cause[cause]).text);
    for (const char *at = shootdown_cause_name(cause); *at; at++) fputc(*at == '_' ? '-' : *at, out);
    separator = ", ";
  }
  fputc('\n', out);
}

char *summary_facts(const struct report *report) {
  const struct run_counts *run = &report->results->measured;
  const struct os_counts *os = &run->os;
  struct draft draft;
  FILE *out = draft_open(&draft);
  fputs(counted(run->instructions, "instruction", "s").text, out);
  if (report->results->executed != run->instructions)
    fprintf(out, " measured (of %s)", format_grouped(report->results->executed).text);
  fprintf(out, ", with %s and %s\n", counted(run->loads, "load", "s").text,
          counted(run->stores, "store", "s").text);
  fprintf(out, "%s, %s, %s\n", counted(os->page_faults, "page fault", "s").text,
          counted(os->syscalls, "system call", "s").text,
          counted(os->context_switches, "context switch", "es").text);
  if (os->swap_outs || os->swap_ins || os->file_writebacks || os->clean_drops)
    fprintf(out, "%s swapped out, %s swapped in, %s written to files, %s dropped clean\n",
            counted(os->swap_outs, "page", "s").text, format_grouped(os->swap_ins).text,
            format_grouped(os->file_writebacks).text, format_grouped(os->clean_drops).text);
  print_shootdowns(out, os);
  return draft_close(&draft);
}

static void note_machines(FILE *out, const struct report *report) {
  bool what_if = false, estimated = false;
  for (size_t i = 0; i < report->options->machine_count; i++) {
    what_if |= machine_is_what_if(&report->options->machines[i]);
    estimated |= report->figures[i].energy_estimated;
  }
  if (what_if)
    fputs("A what-if machine's entries cover over 4 KB, so it has only sites, MPKI and translation CPI.\n",
          out);
  if (estimated)
    fputs("Energy is estimated by a formula for the sizes that the paper's Table III lacks.\n", out);
}

/* From about this rate on, ChampSim's dearer walks take several percent off its IPC. */
enum { INSTRUCTIONS_PER_FREQUENT_WALK = 10000 };

static void note_champsim_walks(FILE *out, const struct report *report) {
  const struct options *options = report->options;
  const struct mmu_counts *counts = &report->results->machines[0].mmu;
  uint64_t walks = counts->load_sites[SITE_WALK] + counts->store_walks + counts->fetch_walks;
  if (options->trace_count && options->timing && options->machines[0].walk_reads == WALK_READS_REAL &&
      walks > report->results->measured.instructions / INSTRUCTIONS_PER_FREQUENT_WALK)
    fputs("This trace walks often. To compare with ChampSim, whose walks cost more: --set "
          "walk.reads=champsim\n",
          out);
}

static const char *window_start(const struct options *options) {
  if (options->roi) return "a region of interest began";
  if (options->skip) return options->warmup ? "--skip and --warmup did" : "--skip did";
  return options->warmup ? "--warmup did" : "its first instruction";
}

char *summary_notes(const struct report *report) {
  const struct results *results = report->results;
  struct draft draft;
  FILE *out = draft_open(&draft);
  if (results->measured.instructions) {
    note_machines(out, report);
    note_champsim_walks(out, report);
  } else {
    fprintf(out, "Nothing was measured: the run ended before %s.\n", window_start(report->options));
  }
  for (char **name = results->unsupported_syscalls; name && *name; name++) {
    fputs(name == results->unsupported_syscalls ? "Unsupported system calls, which returned ENOSYS: " : ", ",
          out);
    printable_print(out, *name);
    if (!name[1]) fputs(".\n", out);
  }
  return draft_close(&draft);
}
