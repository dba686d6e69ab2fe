/* The sheets of problem data, problem loads and problem stores. */
#include "emu/report/profile.h"

#include "emu/report/format.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* After the first row, one with less than this part of all misses is left to the JSON report. */
enum { LEAST_PART = 1000, JUDGED_FOR_SYMBOLS = 10 };

static bool is_notable(const struct profile_summary *summary, size_t rank, uint64_t misses) {
  return !rank || misses > summary->data_total.misses / LEAST_PART;
}

static size_t count_listed(const struct profile_summary *summary, const struct problem_accesses *list,
                           size_t most) {
  size_t count = 0;
  while (count < min_u64(list->count, most) && is_notable(summary, count, list->rows[count].baseline.misses))
    count++;
  return count;
}

static char *source_of(const struct code_details *code) {
  return code->source_file ? xasprintf("%s:%u", basename(code->source_file), code->source_line) : xstrdup("");
}

/* Data */

static char *call_site_of(const struct code_details *call) {
  return call->source_file ? source_of(call)
                           : xasprintf("%s+0x%" PRIx64, basename(call->object), call->elf_address);
}

char *profile_data_in_words(const struct problem_data *data) {
  switch (data->owner) {
  case OWNER_VARIABLE: return xasprintf("the variable '%s'", data->name);
  case OWNER_FILE: return xasprintf("the file '%s'", data->name);
  case OWNER_HEAP: return xstrdup("the heap");
  case OWNER_STACK: return xstrdup("the stack");
  case OWNER_CALL: {
    char *site = call_site_of(&data->call),
         *words = xasprintf("the memory that %s allocated at %s", data->name, site);
    free(site);
    return words;
  }
  default: return xasprintf("the addresses %s", data->name);
  }
}

static char *origin_of(const struct problem_data *data) {
  if (data->owner == OWNER_CALL) return call_site_of(&data->call);
  return xstrdup(data->object && data->owner != OWNER_FILE ? basename(data->object) : "");
}

static void print_data(const struct medium *medium, const struct profile_summary *summary) {
  static const struct column columns[] = {
      {"Misses", COLUMN_FIGURE, "loads and stores whose page the CDTLB, the first-level TLB, lacked"},
      {"Share", COLUMN_FIGURE, "of all such misses"},
      {"By stores", COLUMN_FIGURE, "the share of these misses that were stores"},
      {"Walks", COLUMN_FIGURE, "the misses that went on to read the page tables"},
      {"Size", COLUMN_FIGURE, NULL},
      {"Kind", COLUMN_WORDS, NULL},
      {"From", COLUMN_CODE, "the call that allocated it, or the file that it belongs to"},
      {"Data", COLUMN_CODE,
       "a variable, a mapped file, the heap, the stack, the function that allocated it, or its addresses"}};
  struct sheet sheet =
      sheet_create("Problem data", xasprintf("Where the CDTLB misses of %s fall.", summary->machines->name),
                   columns, COUNT_OF(columns));
  for (size_t i = 0; i < min_u64(summary->problem_data_count, medium->most_problems); i++) {
    const struct problem_data *data = &summary->problem_data[i];
    if (!is_notable(summary, i, data->counts.misses)) break;
    sheet_add_count(&sheet, data->counts.misses);
    sheet_add_share(&sheet, data->counts.misses, summary->data_total.misses);
    sheet_add_share(&sheet, data->counts.store_misses, data->counts.misses);
    sheet_add_count(&sheet, data->counts.walks);
    sheet_add(&sheet, format_bytes(data->bytes).text);
    sheet_add(&sheet, data_owner_name(data->owner));
    sheet_add_owned(&sheet, origin_of(data));
    sheet_add(&sheet, data->name);
  }
  sheet_finish(&sheet, medium);
}

/* Loads and stores */

static const char *chief_reason(const struct miss_counts *counts) {
  static const char *const names[UNSERVED_REASONS] = {"first sight", "another page", "not in PCAT1",
                                                      "evicted", "shootdown"};
  size_t chief = 0;
  for (size_t reason = 1; reason < UNSERVED_REASONS; reason++)
    if (counts->unserved[reason] > counts->unserved[chief]) chief = reason;
  return counts->unserved[chief] ? names[chief] : "-";
}

static bool any_has_object(const struct problem_accesses *list) {
  for (size_t i = 0; i < list->count; i++)
    if (list->rows[i].code.object) return true;
  return false;
}

static void add_place(struct sheet *sheet, const struct problem_access *access, const char *no_object) {
  const struct code_details *code = &access->code;
  sheet_add(sheet, code->object ? basename(code->object) : no_object);
  sheet_add_owned(sheet, code->symbol
                             ? xasprintf("%s+0x%" PRIx64, code->symbol, code->symbol_offset)
                             : xasprintf("0x%" PRIx64, code->object ? code->elf_address : access->pc));
  sheet_add(sheet, code->disassembly ? code->disassembly : "");
  sheet_add_owned(sheet, source_of(code));
}

static void print_accesses(const struct medium *medium, const struct profile_summary *summary,
                           bool are_loads) {
  static const struct column columns[] = {
      {"Misses", COLUMN_FIGURE, "times that the CDTLB, the first-level TLB, lacked this instruction's page"},
      {"Share", COLUMN_FIGURE, "of all the misses of this table's kind"},
      {"Walks", COLUMN_FIGURE, "the misses that went on to read the page tables"},
      {"Recur", COLUMN_FIGURE, "the misses that were to the page of this instruction's previous miss"},
      {"Served", COLUMN_FIGURE, "the misses that a design answered without the second-level TLB"},
      {"Why not", COLUMN_WORDS,
       "the chief reason why PCAX did not; the table of what the designs served explains each"},
      {"Object", COLUMN_CODE, "the program or library"},
      {"Place", COLUMN_CODE, "a function and an offset into it, or an address in the object"},
      {"Instruction", COLUMN_DETAIL, NULL},
      {"Source", COLUMN_DETAIL, NULL}};
  const struct problem_accesses *list = are_loads ? &summary->problem_loads : &summary->problem_stores;
  const struct machine_profile *baseline = summary->machines, *rival = summary->rival;
  uint64_t all = are_loads ? baseline->loads.misses : baseline->stores.misses;
  if (!are_loads && rival && !rival->stores.served) rival = NULL;
  char *note = rival ? xasprintf("By CDTLB misses in %s. Served is for %s.", baseline->name, rival->name)
                     : xasprintf("By CDTLB misses in %s.", baseline->name);
  struct sheet sheet =
      sheet_create(are_loads ? "Problem loads" : "Problem stores", note, columns, COUNT_OF(columns));
  for (size_t i = 0; i < count_listed(summary, list, medium->most_problems); i++) {
    const struct problem_access *access = &list->rows[i];
    sheet_add_count(&sheet, access->baseline.misses);
    sheet_add_share(&sheet, access->baseline.misses, all);
    sheet_add_count(&sheet, access->baseline.walks);
    sheet_add_share(&sheet, access->baseline.recurring, access->baseline.misses);
    sheet_add_share(&sheet, access->rival.served, rival ? access->rival.misses : 0);
    sheet_add(&sheet, chief_reason(&access->rival));
    add_place(&sheet, access, any_has_object(list) ? "[anonymous]" : "");
  }
  sheet_finish(&sheet, medium);
}

void profile_print_problems(const struct medium *medium, const struct profile_summary *summary) {
  print_data(medium, summary);
  print_accesses(medium, summary, true);
  print_accesses(medium, summary, false);
}

/* The listed rows that symbols would name, less the others. */
static int bare_majority(const struct profile_summary *summary, const struct problem_accesses *list) {
  int majority = 0;
  for (size_t i = 0; i < count_listed(summary, list, JUDGED_FOR_SYMBOLS); i++)
    majority += list->rows[i].code.object && !list->rows[i].code.symbol ? 1 : -1;
  return majority;
}

bool profile_lacks_symbols(const struct profile_summary *summary) {
  return bare_majority(summary, &summary->problem_loads) + bare_majority(summary, &summary->problem_stores) >
         0;
}
