#include "emu/report/profile.h"

#include "emu/report/escape.h"

#include <inttypes.h>

static json_t *count(uint64_t value) { return json_integer((json_int_t)value); }
static json_t *ratio(uint64_t part, uint64_t whole) {
  return whole ? json_real((double)part / (double)whole) : json_null();
}
static json_t *address(uint64_t value) { return json_sprintf("0x%" PRIx64, value); }

static void put(json_t *object, const char *key, json_t *value) { json_object_set_new(object, key, value); }

static json_t *cdtlb_json(const struct load_character *character, const struct cdtlb_profile *cdtlb) {
  json_t *object = json_object();
  put(object, "entries", count(cdtlb->entries));
  put(object, "load_misses", count(cdtlb->misses));
  put(object, "load_mpki", ratio(1000 * cdtlb->misses, character->instructions));
  put(object, "miss_rate", ratio(cdtlb->misses, character->loads));
  put(object, "recurrence", ratio(cdtlb->recurring, cdtlb->misses));
  put(object, "problem_load_count", count(cdtlb->problem_loads));
  put(object, "problem_load_share", ratio(cdtlb->problem_loads, character->static_loads));
  put(object, "most_problem_loads_in_l1i", count(cdtlb->most_in_l1i));
  return object;
}

static json_t *reuse_json(const struct load_character *character) {
  static const char *const names[REUSE_BUCKETS] = {"under_10", "under_50", "over_100", "over_1000"};
  json_t *object = json_object();
  put(object, "reuses", count(character->reuses));
  for (size_t i = 0; i < REUSE_BUCKETS; i++)
    put(object, names[i], ratio(character->reuse_buckets[i], character->reuses));
  return object;
}

static json_t *rereference_json(const struct load_character *character) {
  json_t *object = json_object();
  put(object, "rereferences", count(character->rereferences));
  for (size_t i = 0; i < REREFERENCE_BUCKETS; i++) {
    char name[32];
    snprintf(name, sizeof name, "over_%" PRIu64, character->rereference_buckets[i].over);
    put(object, name, ratio(character->rereference_buckets[i].count, character->rereferences));
  }
  return object;
}

/* `counts` are those of `machine`, which may be NULL. */
static void put_service(json_t *object, const struct machine_profile *machine,
                        const struct miss_counts *counts) {
  static const char *const names[UNSERVED_REASONS] = {"first_sight", "another_page", "not_in_pcat1",
                                                      "evicted", "shootdown"};
  bool has_pcax = machine && machine->has_pcax;
  json_t *unserved = has_pcax ? json_object() : json_null();
  for (size_t i = 0; has_pcax && i < UNSERVED_REASONS; i++)
    put(unserved, names[i], count(counts->unserved[i]));
  put(object, "served", machine ? ratio(counts->served, counts->misses) : json_null());
  put(object, "pcax_served", has_pcax ? ratio(counts->served_by_pcax, counts->misses) : json_null());
  put(object, "unserved", unserved);
}

static json_t *machine_json(const struct machine_profile *machine) {
  json_t *object = json_object();
  put(object, "name", escape_json(machine->name));
  put(object, "cdtlb_misses", count(machine->loads.misses));
  put(object, "recurrence", ratio(machine->loads.recurring, machine->loads.misses));
  put_service(object, machine, &machine->loads);
  return object;
}

static void put_source(json_t *object, const struct code_details *code) {
  put(object, "source_file", escape_json(code->source_file));
  put(object, "source_line", code->source_file ? count(code->source_line) : json_null());
}

static json_t *access_json(const struct problem_access *access, const struct miss_counts *all) {
  const struct code_details *code = &access->code;
  json_t *object = json_object();
  put(object, "pc", address(access->pc));
  put(object, "object", escape_json(code->object));
  put(object, "elf_address", code->object ? address(code->elf_address) : json_null());
  put(object, "symbol", escape_json(code->symbol));
  put(object, "symbol_offset", code->symbol ? count(code->symbol_offset) : json_null());
  put_source(object, code);
  put(object, "disassembly", escape_json(code->disassembly));
  put(object, "misses", count(access->baseline.misses));
  put(object, "walks", count(access->baseline.walks));
  put(object, "miss_share", ratio(access->baseline.misses, all->misses));
  put(object, "recurrence", ratio(access->baseline.recurring, access->baseline.misses));
  return object;
}

static json_t *problem_load_json(const struct profile_summary *summary, const struct problem_access *load) {
  json_t *object = access_json(load, &summary->machines->loads);
  put(object, "executions", count(load->executions));
  put_service(object, summary->rival, &load->rival);
  return object;
}

static json_t *data_json(const struct problem_data *data, const struct data_counts *all) {
  json_t *object =
      json_pack("{s:o, s:s}", "name", escape_json(data->name), "kind", data_owner_name(data->owner));
  put(object, "object", escape_json(data->object));
  put_source(object, &data->call);
  put(object, "bytes", count(data->bytes));
  put(object, "misses", count(data->counts.misses));
  put(object, "store_misses", count(data->counts.store_misses));
  put(object, "walks", count(data->counts.walks));
  put(object, "miss_share", ratio(data->counts.misses, all->misses));
  return object;
}

static void put_problems(json_t *object, const struct profile_summary *summary) {
  json_t *loads = json_array(), *stores = json_array(), *data = json_array();
  for (size_t i = 0; i < summary->problem_loads.count; i++)
    json_array_append_new(loads, problem_load_json(summary, &summary->problem_loads.rows[i]));
  for (size_t i = 0; i < summary->problem_stores.count; i++)
    json_array_append_new(stores, access_json(&summary->problem_stores.rows[i], &summary->machines->stores));
  for (size_t i = 0; i < summary->problem_data_count; i++)
    json_array_append_new(data, data_json(&summary->problem_data[i], &summary->data_total));
  put(object, "problem_loads", loads);
  put(object, "problem_stores", stores);
  put(object, "problem_data", data);
}

json_t *profile_report_json(const struct profile_summary *summary) {
  const struct load_character *character = &summary->character;
  json_t *cdtlbs = json_array(), *machines = json_array();
  for (size_t i = 0; i < PROFILED_CDTLBS; i++)
    json_array_append_new(cdtlbs, cdtlb_json(character, &character->cdtlbs[i]));
  for (size_t i = 0; i < summary->machine_count; i++)
    json_array_append_new(machines, machine_json(&summary->machines[i]));

  json_t *object = json_object();
  put(object, "recurrence", ratio(summary->machines->loads.recurring, summary->machines->loads.misses));
  put(object, "static_loads", count(character->static_loads));
  put(object, "hot_loads", count(character->hot_loads));
  put(object, "hot_load_share", ratio(character->hot_loads, character->static_loads));
  put(object, "same_page_rate", ratio(character->same_page, character->loads));
  put(object, "data_pages", count(character->data_pages));
  put(object, "l1i_mpki", ratio(1000 * character->l1i_misses, character->instructions));
  put(object, "l1i_coverage", json_real(character->l1i_coverage));
  put(object, "cdtlbs", cdtlbs);
  put(object, "reuse_distance", reuse_json(character));
  put(object, "rereference_distance", rereference_json(character));
  put(object, "machines", machines);
  put_problems(object, summary);
  return object;
}
