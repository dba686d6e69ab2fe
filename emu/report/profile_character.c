/* The sheets of what the designs served, and of the paper's characterisation of a program's loads. */
#include "emu/report/profile.h"

#include "emu/report/format.h"

#include <inttypes.h>
#include <math.h>

static void add_mpki(struct sheet *sheet, uint64_t misses, uint64_t instructions) {
  sheet_add(sheet, format_fixed(instructions ? 1000.0 * (double)misses / (double)instructions : NAN, 2).text);
}

static void print_service(const struct medium *medium, const struct profile_summary *summary) {
  static const struct column columns[] = {
      {"Misses", COLUMN_FIGURE, "loads whose page the CDTLB, the first-level TLB, lacked"},
      {"Recur", COLUMN_FIGURE, "those that were to the page of that load's previous miss"},
      {"Served", COLUMN_FIGURE, "those that a design answered without the second-level TLB"},
      {"First sight", COLUMN_FIGURE,
       "the load never had an entry in a PCAT, PCAX's table of each load's last missed page"},
      {"Another page", COLUMN_FIGURE, "its entry named another page"},
      {"Not in PCAT1", COLUMN_FIGURE,
       "its entry was right, but was not in the small first-level PCAT when the load was fetched"},
      {"Evicted", COLUMN_FIGURE, "its entry was right, and had been replaced"},
      {"Shootdown", COLUMN_FIGURE,
       "its entry was right, and a shootdown, a switch or the period had emptied the PCATs"},
      {"Machine", COLUMN_WORDS, NULL}};
  struct sheet sheet =
      sheet_create("What the designs served, and why not the rest",
                   xstrdup("Shares of the loads whose page the CDTLB lacked."), columns, COUNT_OF(columns));
  for (const struct machine_profile *machine = summary->machines;
       machine < summary->machines + summary->machine_count; machine++) {
    const struct miss_counts *counts = &machine->loads;
    sheet_add_count(&sheet, counts->misses);
    sheet_add_share(&sheet, counts->recurring, counts->misses);
    sheet_add_share(&sheet, counts->served, machine->has_pcax || counts->served ? counts->misses : 0);
    for (size_t reason = 0; reason < UNSERVED_REASONS; reason++)
      sheet_add_share(&sheet, counts->unserved[reason], machine->has_pcax ? counts->misses : 0);
    sheet_add(&sheet, machine->name);
  }
  sheet_finish(&sheet, medium);
}

static void print_loads(const struct medium *medium, const struct load_character *character) {
  static const struct column columns[] = {
      {"Static loads", COLUMN_FIGURE, "different load instructions that ran"},
      {"Hot loads", COLUMN_FIGURE, NULL},
      {"Of static", COLUMN_FIGURE, "the hot loads' share of the static loads"},
      {"Same page", COLUMN_FIGURE, NULL},
      {"Data pages", COLUMN_FIGURE, "different pages that were read or written"},
      {"L1i MPKI", COLUMN_FIGURE, "misses in a 32 KB instruction cache, per 1000 instructions"}};
  struct sheet sheet = sheet_create(
      "Loads", xstrdup("Hot loads make 90% of all loads. Same page: as when that load instruction last ran."),
      columns, COUNT_OF(columns));
  sheet_add_count(&sheet, character->static_loads);
  sheet_add_count(&sheet, character->hot_loads);
  sheet_add_share(&sheet, character->hot_loads, character->static_loads);
  sheet_add_share(&sheet, character->same_page, character->loads);
  sheet_add_count(&sheet, character->data_pages);
  add_mpki(&sheet, character->l1i_misses, character->instructions);
  sheet_finish(&sheet, medium);
}

static void print_cdtlbs(const struct medium *medium, const struct load_character *character) {
  static const struct column columns[] = {
      {"Entries", COLUMN_FIGURE, "the size of the CDTLB, the first-level TLB"},
      {"Load MPKI", COLUMN_FIGURE, "its load misses per 1000 instructions"},
      {"Recurrence", COLUMN_FIGURE, NULL},
      {"Problem loads", COLUMN_FIGURE, NULL},
      {"Of static", COLUMN_FIGURE, "their share of all the load instructions that ran"},
      {"Most in L1i", COLUMN_FIGURE, "the most of them that the instruction cache held at once"}};
  struct sheet sheet = sheet_create(
      "Misses in conventional 4-way CDTLBs",
      xstrdup("Problem loads make 90% of the misses. Recurrence: to the page of that load's previous miss."),
      columns, COUNT_OF(columns));
  sheet.is_narrow = true;
  for (const struct cdtlb_profile *cdtlb = character->cdtlbs; cdtlb < character->cdtlbs + PROFILED_CDTLBS;
       cdtlb++) {
    sheet_add_count(&sheet, cdtlb->entries);
    add_mpki(&sheet, cdtlb->misses, character->instructions);
    sheet_add_share(&sheet, cdtlb->recurring, cdtlb->misses);
    sheet_add_count(&sheet, cdtlb->problem_loads);
    sheet_add_share(&sheet, cdtlb->problem_loads, character->static_loads);
    sheet_add_owned(&sheet, xasprintf("%s%s", character->l1i_coverage < 1 ? "at least " : "",
                                      format_grouped(cdtlb->most_in_l1i).text));
  }
  sheet_finish(&sheet, medium);
}

static void print_distances(const struct medium *medium, const struct load_character *character) {
  _Static_assert((int)REUSE_BUCKETS == REREFERENCE_BUCKETS, "they stand side by side");
  static const char *const reuse_labels[REUSE_BUCKETS] = {"under 10", "under 50", "over 100", "over 1000"};
  static const struct column columns[] = {{"Reuse after", COLUMN_WORDS, NULL},
                                          {"Share", COLUMN_FIGURE, NULL},
                                          {"Re-reference after", COLUMN_WORDS, NULL},
                                          {"Share", COLUMN_FIGURE, NULL}};
  struct sheet sheet = sheet_create(
      "How soon a page is needed again",
      xstrdup("Reuse: any load reads the page again. Re-reference: the same load misses on it again."),
      columns, COUNT_OF(columns));
  sheet.is_narrow = true;
  for (size_t i = 0; i < REUSE_BUCKETS; i++) {
    sheet_add_owned(&sheet, xasprintf("%s loads", reuse_labels[i]));
    sheet_add_share(&sheet, character->reuse_buckets[i], character->reuses);
    sheet_add_owned(&sheet, character->rereferences
                                ? xasprintf("over %" PRIu64 " pages", character->rereference_buckets[i].over)
                                : xstrdup(""));
    sheet_add_share(&sheet, character->rereference_buckets[i].count, character->rereferences);
  }
  sheet_finish(&sheet, medium);
}

void profile_print_character(const struct medium *medium, const struct profile_summary *summary) {
  if (summary->rival) print_service(medium, summary);
  print_loads(medium, &summary->character);
  print_cdtlbs(medium, &summary->character);
  print_distances(medium, &summary->character);
}
