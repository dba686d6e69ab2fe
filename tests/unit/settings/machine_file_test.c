#include "emu/settings/machine_file.h"

#include "emu/report/draft.h"
#include "emu/settings/text_file.h"
#include "tests/unit/test.h"

#include <stdlib.h>
#include <string.h>

static struct machine_list parse(const char *bytes, size_t size) {
  struct machine_list list = {0};
  struct error error = {0};
  char *text = text_file_decode("small.ini", bytes, size, &error);
  ck_assert_msg(text && machine_file_parse(&list, "some/small.ini", text, &error), "%s", error.message);
  free(text);
  return list;
}

static void assert_same_settings(const struct machine_config *a, const struct machine_config *b) {
  FOR_EACH_SETTING (setting)
    ck_assert_msg(setting_read(setting, a).whole == setting_read(setting, b).whole, "%s differs",
                  setting->key);
}

static void assert_small_pcax(const char *bytes, size_t size) {
  struct machine_list list = parse(bytes, size);
  struct machine_config expected = {0};
  settings_apply_preset(&expected, "pcax");
  settings_set(&expected, "pcat2.entries", "512", &(struct error){0});
  ck_assert_uint_eq(list.count, 1);
  ck_assert_str_eq(list.machines->name, "small");
  assert_same_settings(list.machines, &expected);
  machine_list_free(&list);
}

static const char *const spellings[] = {
    "[machine]\npreset = pcax\n[pcat2]\nentries = 512\n",
    "preset=pcax\npcat2.entries=512",
    "\ufeff[MACHINE]\r\nPreset = PCAX\r\n\r\n[ PCAT2 ] # why\r\nENTRIES = 512\r\n",
    "preset = pcax\r[pcat2]\rentries: 512\r",
    "# a\n; b\n  preset = 'pcax' ; c\n\t[pcat2]\n    ways = 8\n    \"entries\" = \"512\"# d\n",
    "preset\u00a0=\u00a0\u201cpcax\u201d\n[pcat2]\nentries = 5_12 # caf\xe9\n",
    "[pcat2]\nentries = 512\n[machine]\npreset = pcax\n",
    "preset = pcax\n[pcat2]\nentries = 8\n[stlb]\npcat2.entries = 512\n",
};

TEST_EACH(reads_files_as_people_save_them, COUNT_OF(spellings)) {
  assert_small_pcax(spellings[round], strlen(spellings[round]));
}

TEST_EACH(reads_utf16_in_either_order_with_or_without_a_mark, 4) {
  static const uint16_t text[] = u"\ufeffpreset = pcax\r\n[pcat2]\r\nentries = 512 # \u00b5\r\n";
  uint16_t units[COUNT_OF(text)];
  size_t count = 0;
  for (const uint16_t *unit = text + round / 2; *unit; unit++)
    units[count++] = round % 2 ? __builtin_bswap16(*unit) : *unit;
  assert_small_pcax((const char *)units, count * sizeof *units);
}

TEST(a_long_comment_stays_a_comment) {
  char *text = xasprintf("# %0500d = 1\npreset = pcax ; %0500d\npcat2.entries = 512\n", 0, 0);
  assert_small_pcax(text, strlen(text));
  free(text);
}

TEST(what_it_prints_reads_back) {
  const char *const names[] = {"pcax,pcat2.entries=512#2", "a ; b # c", "say \"hi\"", "it's"};
  struct machine_config machines[COUNT_OF(names)] = {0};
  for (size_t i = 0; i < COUNT_OF(names); i++) {
    machines[i].name = (char *)names[i];
    settings_apply_preset(&machines[i], (const char *[]){"base", "iso", "pcax", "stride+ideal"}[i]);
  }
  machines[1].core.dram.tcas = 1.0 / 3;
  settings_set(&machines[2], "energy.pcat1_read", "0.1", &(struct error){0});
  struct draft draft;
  machine_file_print(draft_open(&draft), machines, COUNT_OF(machines));
  char *text = draft_close(&draft);
  struct machine_list list = parse(text, strlen(text));
  ck_assert_uint_eq(list.count, COUNT_OF(machines));
  for (size_t i = 0; i < list.count; i++) {
    ck_assert_str_eq(list.machines[i].name, names[i]);
    assert_same_settings(&list.machines[i], &machines[i]);
  }
  machine_list_free(&list);
  free(text);
}

static const char *const refused[][2] = {
    {"\n# a\n[cdtlb]\nentires = 1\nways = x",
     "m.ini:4: unknown setting 'cdtlb.entires'; did you mean 'cdtlb.entries'?"},
    {"[cdtbl]\nways = 1", "m.ini:2: unknown setting 'cdtbl.ways'; did you mean 'cdtlb.ways'?"},
    {"preset = pacx", "m.ini:1: preset: 'pacx' is not one of base, iso, "},
    {"prest = pcax", "did you mean 'preset'?"},
    {"[cdtlb]\nentries 64", "m.ini:2: 'entries 64' is not KEY = VALUE"},
    {"[cdtlb\nentries = 64", "m.ini:1: '[cdtlb' lacks its closing ]"},
    {"[cdtlb] entries = 64", "m.ini:1: text follows"},
    {"[cdtlb]\nentries = ; later", "m.ini:2: cdtlb.entries has no value"},
    {"name = caf\xe9", "is not printable UTF-8; save the file as UTF-8"},
    {"# nothing\n", "m.ini has no settings"},
};

TEST_EACH(an_error_names_the_file_and_line, COUNT_OF(refused)) {
  struct machine_list list = {0};
  struct error error;
  ck_assert(!machine_file_parse(&list, "m.ini", refused[round][0], &error));
  ck_assert_msg(strstr(error.message, refused[round][1]), "%s", error.message);
  machine_list_free(&list);
}

TEST(refuses_what_is_not_a_small_text) {
  struct error error;
  ck_assert(!text_file_decode("prog", "\177ELF\2\1\1\0\0", 9, &error));
  ck_assert_ptr_nonnull(strstr(error.message, "prog is not a text file"));
  ck_assert(!text_file_read("/dev/zero", &error));
  ck_assert_ptr_nonnull(strstr(error.message, "over the limit of 16 MB"));
}
