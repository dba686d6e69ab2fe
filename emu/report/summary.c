#include "emu/report/summary.h"

#include "emu/report/draft.h"
#include "emu/report/format.h"
#include "emu/report/profile.h"
#include "emu/settings/presets.h"
#include "lib/printable.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_DEPARTURES = 6 };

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
  if (strcmp(ending, "cut trace") == 0) return phrase_format("the trace is cut short");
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

static void print_flushes(FILE *out, const uint64_t flushes[SHOOTDOWN_SCOPES]) {
  fprintf(out, "Of those, %s flushed one page, %s a range and %s an address space\n",
          format_grouped(flushes[SHOOTDOWN_PAGE]).text, format_grouped(flushes[SHOOTDOWN_RANGE]).text,
          format_grouped(flushes[SHOOTDOWN_ADDRESS_SPACE]).text);
}

static void print_instructions(FILE *out, const struct report *report) {
  const struct results *results = report->results;
  const struct run_counts *run = &results->measured;
  fputs(counted(run->instructions, "instruction", "s").text, out);
  if (results->executed != run->instructions)
    fprintf(out, " measured (of %s)", format_grouped(results->executed).text);
  if (report->options->cores > 1) fprintf(out, " on %u cores", report->options->cores);
  fprintf(out, ", with %s and %s\n", counted(run->loads, "load", "s").text,
          counted(run->stores, "store", "s").text);
  if (report_is_estimate(report))
    fprintf(out, "The figures are estimates from %s, which hold %s of those instructions\n",
            counted(results->sampling.windows, "window", "s").text,
            format_percent((double)results->sampling.measured_instructions, (double)run->instructions).text);
}

static void print_kernel_work(FILE *out, const struct os_counts *os) {
  fputs(counted(os->page_faults, "page fault", "s").text, out);
  if (os->major_faults) fprintf(out, " (%s major)", format_grouped(os->major_faults).text);
  fprintf(out, ", %s", counted(os->syscalls, "system call", "s").text);
  if (os->context_switches) fprintf(out, ", %s", counted(os->context_switches, "context switch", "es").text);
  if (os->migrations) fprintf(out, ", %s between cores", counted(os->migrations, "move", "s").text);
  fputc('\n', out);
  if (os->swap_outs || os->swap_ins || os->file_writebacks || os->clean_drops)
    fprintf(out, "%s swapped out, %s swapped in, %s written to files, %s dropped clean\n",
            counted(os->swap_outs, "page", "s").text, format_grouped(os->swap_ins).text,
            format_grouped(os->file_writebacks).text, format_grouped(os->clean_drops).text);
}

static void print_huge_pages(FILE *out, const struct report *report) {
  const struct os_counts *os = &report->results->measured.os;
  uint64_t unmeasured = report->results->executed_os.huge_pages - os->huge_pages;
  struct memory_names names = options_memory_names(report->options);
  fprintf(out, "%s made and %s split (--thp %s, --thp-size %s)",
          counted(os->huge_pages, "huge page", "s").text, format_grouped(os->splits).text, names.thp,
          names.thp_size);
  if (unmeasured) fprintf(out, "; %s more made while nothing was measured", format_grouped(unmeasured).text);
  fputc('\n', out);
}

char *summary_facts(const struct report *report) {
  const struct os_counts *os = &report->results->measured.os;
  struct draft draft;
  FILE *out = draft_open(&draft);
  print_instructions(out, report);
  print_kernel_work(out, os);
  if (report->options->thp != THP_NEVER || os->splits || report->results->executed_os.huge_pages)
    print_huge_pages(out, report);
  if (os->shootdowns) print_shootdowns(out, os);
  if (os->flushes[SHOOTDOWN_RANGE] || (os->shootdowns && report->options->mm == MM_LINUX))
    print_flushes(out, os->flushes);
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

static void note_options(FILE *out, const struct report *report) {
  const struct results *results = report->results;
  if (report->options->sample && !report_is_estimate(report))
    fputs("The run was too short to sample, so it was measured whole.\n", out);
  if (results->profile && profile_lacks_symbols(results->profile))
    fputs("Most problem loads and stores are bare addresses. To name them, build with -g and do not strip; "
          "for a "
          "sysroot's programs and libraries, run pcaxemu-sysroot FOLDER --debug-symbols\n",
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
    note_options(out, report);
  } else {
    fprintf(out, "Nothing was measured: the run ended before %s.\n", window_start(report->options));
  }
  if (results->executed_os.huge_requests_refused)
    fputs("The program asked for huge pages and got none, since --thp is never. --thp madvise grants them.\n",
          out);
  for (char **name = results->unsupported_syscalls; name && *name; name++) {
    fputs(name == results->unsupported_syscalls ? "Unsupported system calls, which returned ENOSYS: " : ", ",
          out);
    printable_print(out, *name);
    if (!name[1]) fputs(".\n", out);
  }
  return draft_close(&draft);
}

static void print_presets(FILE *out, const char *names) {
  char *copy = xstrdup(names);
  for (char *rest = copy, *name; (name = strsep(&rest, "+"));)
    for (size_t i = 0; presets_at(i); i++)
      if (strcmp(presets_at(i)->name, name) == 0)
        fprintf(out, "%s%s", name == copy ? "" : "; ", presets_at(i)->help);
  free(copy);
}

char *summary_machine(const struct machine_config *config) {
  char *presets = xasprintf("%.*s", (int)strcspn(config->name, ","), config->name);
  struct machine_config plain = {0};
  struct draft draft;
  FILE *out = draft_open(&draft);
  if (presets_know(presets) && settings_apply_preset(&plain, presets)) print_presets(out, presets);
  else if (settings_apply_preset(&plain, presets_at(0)->name)) fputs(presets_at(0)->name, out);
  unsigned departures = 0;
  FOR_EACH_SETTING (setting) {
    union setting_value value = setting_read(setting, config);
    if (value.whole == setting_read(setting, &plain).whole || !setting_bears_on(setting, config)) continue;
    if (++departures <= MOST_DEPARTURES)
      fprintf(out, "%s%s=%s", departures == 1 ? "; but with " : ", ", setting->key,
              setting_format(setting, value).text);
  }
  if (departures > MOST_DEPARTURES) fprintf(out, " and %u more", departures - MOST_DEPARTURES);
  free(presets);
  return draft_close(&draft);
}
