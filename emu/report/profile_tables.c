#include "emu/report/profile_tables.h"

#include "emu/report/format.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct profile_table new_table(const char *title, char *note, const struct column *columns,
                                      size_t count) {
  struct profile_table table = {.title = title, .note = note, .column_count = count};
  assert(count <= MOST_COLUMNS);
  memcpy(table.columns, columns, count * sizeof *columns);
  return table;
}

/* The table takes the string over. */
static void add_owned(struct profile_table *table, char *cell) {
  table->cells = xreallocarray(table->cells, table->cell_count + 1, sizeof *table->cells);
  table->cells[table->cell_count++] = cell;
}

static void add(struct profile_table *table, const char *cell) { add_owned(table, xstrdup(cell)); }
static void add_count(struct profile_table *table, uint64_t count) { add(table, format_grouped(count).text); }
static void add_share(struct profile_table *table, uint64_t part, uint64_t whole) {
  add(table, format_percent((double)part, (double)whole).text);
}
static void add_mpki(struct profile_table *table, uint64_t misses, uint64_t instructions) {
  add(table, format_fixed(instructions ? 1000.0 * (double)misses / (double)instructions : NAN, 2).text);
}

static void drop_column_if_empty(struct profile_table *table, size_t column) {
  for (size_t cell = column; cell < table->cell_count; cell += table->column_count)
    if (*table->cells[cell]) return;
  size_t kept = 0;
  for (size_t cell = 0; cell < table->cell_count; cell++)
    if (cell % table->column_count == column) free(table->cells[cell]);
    else table->cells[kept++] = table->cells[cell];
  table->cell_count = kept;
  table->column_count--;
  memmove(&table->columns[column], &table->columns[column + 1],
          (table->column_count - column) * sizeof *table->columns);
}

static struct profile_table loads_table(const struct load_character *character) {
  static const struct column columns[] = {{"Static loads", COLUMN_FIGURE}, {"Hot loads", COLUMN_FIGURE},
                                          {"Of static", COLUMN_FIGURE},    {"Same page", COLUMN_FIGURE},
                                          {"Data pages", COLUMN_FIGURE},   {"L1i MPKI", COLUMN_FIGURE}};
  struct profile_table table = new_table(
      "Loads",
      xstrdup("Hot loads make 90% of all loads. Same page: as that static load's previous instance."),
      columns, COUNT_OF(columns));
  add_count(&table, character->static_loads);
  add_count(&table, character->hot_loads);
  add_share(&table, character->hot_loads, character->static_loads);
  add_share(&table, character->same_page, character->loads);
  add_count(&table, character->data_pages);
  add_mpki(&table, character->l1i_misses, character->instructions);
  return table;
}

static struct profile_table cdtlbs_table(const struct load_character *character) {
  static const struct column columns[] = {{"Entries", COLUMN_FIGURE},    {"Load MPKI", COLUMN_FIGURE},
                                          {"Recurrence", COLUMN_FIGURE}, {"Problem loads", COLUMN_FIGURE},
                                          {"Of static", COLUMN_FIGURE},  {"Most in L1i", COLUMN_FIGURE}};
  struct profile_table table = new_table(
      "Misses in conventional 4-way CDTLBs",
      xstrdup("Problem loads make 90% of the misses. Recurrence: to the page of that load's previous miss."),
      columns, COUNT_OF(columns));
  for (const struct cdtlb_profile *cdtlb = character->cdtlbs; cdtlb < character->cdtlbs + PROFILED_CDTLBS;
       cdtlb++) {
    add_count(&table, cdtlb->entries);
    add_mpki(&table, cdtlb->misses, character->instructions);
    add_share(&table, cdtlb->recurring, cdtlb->misses);
    add_count(&table, cdtlb->problem_loads);
    add_share(&table, cdtlb->problem_loads, character->static_loads);
    add_owned(&table, xasprintf("%s%s", character->l1i_coverage < 1 ? "at least " : "",
                                format_grouped(cdtlb->most_in_l1i).text));
  }
  return table;
}

static struct profile_table distances_table(const struct load_character *character) {
  _Static_assert((int)REUSE_BUCKETS == REREFERENCE_BUCKETS, "they stand side by side");
  static const char *const reuse_labels[REUSE_BUCKETS] = {"under 10", "under 50", "over 100", "over 1000"};
  static const struct column columns[] = {{"Reuse after", COLUMN_WORDS},
                                          {"Share", COLUMN_FIGURE},
                                          {"Re-reference after", COLUMN_WORDS},
                                          {"Share", COLUMN_FIGURE}};
  struct profile_table table = new_table(
      "PTE distances",
      xstrdup("Reuse: any load reads the page again. Re-reference: the same load misses on it again."),
      columns, COUNT_OF(columns));
  for (size_t i = 0; i < REUSE_BUCKETS; i++) {
    add_owned(&table, xasprintf("%s loads", reuse_labels[i]));
    add_share(&table, character->reuse_buckets[i], character->reuses);
    add_owned(&table, xasprintf("over %" PRIu64 " pages", character->rereference_buckets[i].over));
    add_share(&table, character->rereference_buckets[i].count, character->rereferences);
  }
  return table;
}

static struct profile_table machines_table(const struct profile_summary *summary) {
  static const struct column columns[] = {
      {"Misses", COLUMN_FIGURE},      {"Recur", COLUMN_FIGURE},        {"Served", COLUMN_FIGURE},
      {"First sight", COLUMN_FIGURE}, {"Another page", COLUMN_FIGURE}, {"Not in PCAT1", COLUMN_FIGURE},
      {"Evicted", COLUMN_FIGURE},     {"Shootdown", COLUMN_FIGURE},    {"Machine", COLUMN_WORDS}};
  struct profile_table table = new_table(
      "What PCAX served, and why not the rest",
      xstrdup("Shares of the loads whose page the CDTLB lacked. Shootdown: any emptying of the PCATs."),
      columns, COUNT_OF(columns));
  for (size_t i = 0; i < summary->machine_count; i++) {
    const struct miss_counts *counts = &summary->machines[i].counts;
    uint64_t offered = summary->machines[i].has_pcax ? counts->misses : 0;
    add_count(&table, counts->misses);
    add_share(&table, counts->recurring, counts->misses);
    add_share(&table, counts->served, offered);
    for (size_t reason = 0; reason < UNSERVED_REASONS; reason++)
      add_share(&table, counts->unserved[reason], offered);
    add(&table, summary->machines[i].name);
  }
  return table;
}

static const char *chief_reason(const struct miss_counts *counts) {
  static const char *const names[UNSERVED_REASONS] = {"first sight", "another page", "not in PCAT1",
                                                      "evicted", "shootdown"};
  size_t chief = 0;
  for (size_t reason = 1; reason < UNSERVED_REASONS; reason++)
    if (counts->unserved[reason] > counts->unserved[chief]) chief = reason;
  return counts->unserved[chief] ? names[chief] : "-";
}

static bool any_has_object(const struct profile_summary *summary) {
  for (size_t i = 0; i < summary->problem_load_count; i++)
    if (summary->problem_loads[i].code.object) return true;
  return false;
}

static void add_problem_load(struct profile_table *table, const struct profile_summary *summary,
                             const struct problem_load *load) {
  const struct code_details *code = &load->code;
  add_count(table, load->baseline.misses);
  add_share(table, load->baseline.misses, summary->machines->counts.misses);
  add_share(table, load->baseline.recurring, load->baseline.misses);
  add_share(table, load->pcax.served, load->pcax.misses);
  add(table, chief_reason(&load->pcax));
  add(table, code->object ? basename(code->object) : any_has_object(summary) ? "[anonymous]" : "");
  add_owned(table, code->symbol ? xasprintf("%s+0x%" PRIx64, code->symbol, code->symbol_offset)
                                : xasprintf("0x%" PRIx64, code->object ? code->elf_address : load->pc));
  add(table, code->disassembly ? code->disassembly : "");
  add_owned(table, code->source_file ? xasprintf("%s:%u", basename(code->source_file), code->source_line)
                                     : xstrdup(""));
}

static struct profile_table problem_loads_table(const struct profile_summary *summary, size_t listed) {
  static const struct column columns[] = {
      {"Misses", COLUMN_FIGURE}, {"Share", COLUMN_FIGURE},       {"Recur", COLUMN_FIGURE},
      {"Served", COLUMN_FIGURE}, {"Why not", COLUMN_WORDS},      {"Object", COLUMN_CODE},
      {"Load", COLUMN_CODE},     {"Instruction", COLUMN_DETAIL}, {"Source", COLUMN_DETAIL}};
  const struct machine_profile *baseline = summary->machines;
  struct profile_table table = new_table(
      "Top problem loads",
      summary->pcax ? xasprintf("By CDTLB misses in %s. Served, and the chief reason why not, are for %s.",
                                baseline->name, summary->pcax->name)
                    : xasprintf("By CDTLB misses in %s.", baseline->name),
      columns, COUNT_OF(columns));
  for (size_t i = 0; i < min_u64(listed, summary->problem_load_count); i++)
    add_problem_load(&table, summary, &summary->problem_loads[i]);
  /* A trace has no objects, instructions or source lines. */
  for (size_t column = COUNT_OF(columns); column-- > 0;) drop_column_if_empty(&table, column);
  return table;
}

void profile_tables_fill(struct profile_table tables[PROFILE_TABLES], const struct profile_summary *summary,
                         size_t listed) {
  tables[TABLE_LOADS] = loads_table(&summary->character);
  tables[TABLE_CDTLBS] = cdtlbs_table(&summary->character);
  tables[TABLE_DISTANCES] = distances_table(&summary->character);
  tables[TABLE_MACHINES] = machines_table(summary);
  tables[TABLE_PROBLEM_LOADS] = problem_loads_table(summary, listed);
}

void profile_tables_free(struct profile_table tables[PROFILE_TABLES]) {
  for (struct profile_table *table = tables; table < tables + PROFILE_TABLES; table++) {
    for (size_t i = 0; i < table->cell_count; i++) free(table->cells[i]);
    free(table->cells);
    free(table->note);
  }
}
