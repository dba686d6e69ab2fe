#include "emu/cli/options.h"

#include "emu/report/draft.h"
#include "emu/settings/settings.h"
#include "tests/unit/test.h"

#include <stdlib.h>
#include <string.h>

struct command {
  char line[512], *argv[64];
  struct options options;
  struct error error;
};

static enum options_outcome parse(struct command *command, const char *line) {
  int argc = 0;
  snprintf(command->line, sizeof command->line, "pcaxemu %s", line);
  for (char *rest = command->line, *word; (word = strtok_r(rest, " ", &rest));) command->argv[argc++] = word;
  command->argv[argc] = NULL;
  return options_parse(&command->options, argc, command->argv, &command->error);
}

static struct options *accept(struct command *command, const char *line) {
  ck_assert_msg(parse(command, line) == OPTIONS_RUN, "%s", command->error.message);
  return &command->options;
}

TEST(options_end_at_the_program) {
  struct command command;
  struct options *options = accept(&command, "-q ./prog --count 5 -h");
  ck_assert(options->quiet && options->timing && options->count == UNLIMITED && options->memory == BIT(32));
  ck_assert_str_eq(options->program[3], "-h");
  ck_assert_ptr_null(options->program[4]);
  options_free(options);
  ck_assert_str_eq(accept(&command, "-- -odd")->program[0], "-odd");
  options_free(options);
}

TEST(each_option_reaches_its_member) {
  struct command command;
  struct options *options = accept(
      &command, "--skip 1K --warmup=2m --count 3e3 --memory 64M --seed 7 --threads 2 --frames Colored "
                "--break context-flush --break tlb_shootdown --no-timing --roi --profile --strace -L / "
                "--log-page table --json j --csv c --html h --record r prog");
  ck_assert(options->skip == 1000 && options->warmup == 2000000 && options->count == 3000);
  ck_assert(options->memory == 64 << 20 && options->seed == 7 && options->threads == 2 &&
            options->frames == FRAMES_COLORED);
  ck_assert_uint_eq(options->broken_rules, BREAK_CONTEXT_FLUSH | BREAK_TLB_SHOOTDOWN);
  ck_assert(!options->timing && options->roi && options->profile && options->strace && !options->quiet);
  char *paths = xasprintf("%s %s %s %s %s %s", options->sysroot, options->log_page, options->json,
                          options->csv, options->html, options->record);
  ck_assert_str_eq(paths, "/ table j c h r");
  free(paths);
  options_free(options);
}

TEST(the_defaults_are_the_papers_system) {
  struct command command;
  struct options *options = accept(&command, "prog");
  ck_assert(options->cores == 1 && options->mm == MM_PAPER && options->thp == THP_NEVER && !options->sample);
  options_free(options);
}

TEST(reads_the_system_and_a_mix_of_traces) {
  struct command command;
  struct options *options =
      accept(&command, "--cores 3 --mm Linux --thp collapsed --thp-size 64KiB --frames contiguous --sample "
                       "--break remote-shootdown --trace a --trace a --trace-format CloudSuite");
  ck_assert(options->cores == 3 && options->mm == MM_LINUX && options->thp == THP_COLLAPSED &&
            options->sample);
  ck_assert(options->thp_size == THP_64K && options->frames == FRAMES_CONTIGUOUS);
  ck_assert_uint_eq(options->broken_rules, BREAK_REMOTE_SHOOTDOWN);
  ck_assert(options->trace_count == 2 && options->trace_format == TRACE_FORMAT_CLOUDSUITE);
  options_free(options);
}

TEST(reads_every_form_of_injection) {
  struct command command;
  struct options *options =
      accept(&command, "--inject swap --inject Clear-Access,at=0,pages=1K --inject clean,pages=Table,every=5 "
                       "--inject migrate,every=10,at=3,pages=0x1000-8192 prog");
  const struct injection *list = options->injections;
  ck_assert(list[0].event == PAGE_SWAP && list[0].first == 1000000 && list[0].every == 1000000 &&
            list[0].pages == PAGES_ALL);
  ck_assert(list[1].event == PAGE_CLEAR_ACCESS && !list[1].first && !list[1].every &&
            list[1].pages == PAGES_COUNT && list[1].count == 1000);
  ck_assert(list[2].event == PAGE_CLEAN && list[2].first == 5 && list[2].every == 5 &&
            list[2].pages == PAGES_SYMBOL);
  ck_assert_str_eq(list[2].symbol, "Table");
  ck_assert(list[3].event == PAGE_MIGRATE && list[3].first == 3 && list[3].every == 10);
  ck_assert(list[3].pages == PAGES_RANGE && list[3].start == 4096 && list[3].end == 8192);
  options_free(options);
}

static int value_of(const struct machine_config *config, const char *key) {
  return (int)setting_read(setting_find(key, &(struct error){0}), config).whole;
}

/* Each machine as NAME:CDTLB/PCAT1/PCAT2 entries. */
static const char *const machine_lists[][2] = {
    {"", "base:64/0/2048 iso:128/0/2048 pcax:64/64/2048"},
    {"-m PCAX -m pcax -m pcax,name=pcax#2", "pcax:64/64/2048 pcax#3:64/64/2048 pcax#2:64/64/2048"},
    {"-m cdtlb.entries=1Ki", "base,cdtlb.entries=1024:1024/0/2048"},
    {"-m iso -m pcax,name=own,cdtlb.entries=8 --set cdtlb.entries=32", "iso:32/0/2048 own:8/64/2048"},
    {"--set pcat1.entries=16", "base:64/0/2048 iso:128/0/2048 pcax:64/16/2048"},
    {"-m iso --set pcat1.entries=16", "iso:128/16/2048"},
    {"-m base -m pcax --sweep pcat1.entries=8,16",
     "base:64/0/2048 pcax,pcat1.entries=8:64/8/2048 pcax,pcat1.entries=16:64/16/2048"},
    {"-m base,name=b -m pcax,name=p --sweep cdtlb.entries=4,8 --sweep pcat2.entries=0,16",
     "b,cdtlb.entries=4:4/0/2048 b,cdtlb.entries=8:8/0/2048 "
     "p,cdtlb.entries=4,pcat2.entries=0:4/64/0 p,cdtlb.entries=4,pcat2.entries=16:4/64/16 "
     "p,cdtlb.entries=8,pcat2.entries=0:8/64/0 p,cdtlb.entries=8,pcat2.entries=16:8/64/16"},
    {"-m pcax,name=p --sweep pcat2.entries=0,8 --sweep pcat2.ways=2,4",
     "p,pcat2.entries=0:64/64/0 p,pcat2.entries=8,pcat2.ways=2:64/64/8 "
     "p,pcat2.entries=8,pcat2.ways=4:64/64/8"},
};

TEST_EACH(builds_and_names_the_machines, COUNT_OF(machine_lists)) {
  struct command command;
  char *line = xasprintf("%s prog", machine_lists[round][0]);
  struct options *options = accept(&command, line);
  struct draft draft;
  FILE *out = draft_open(&draft);
  for (const struct machine_config *m = options->machines; m < options->machines + options->machine_count;
       m++)
    fprintf(out, "%s%s:%d/%d/%d", m == options->machines ? "" : " ", m->name, (int)m->mmu.cdtlb.entries,
            value_of(m, "pcat1.entries"), value_of(m, "pcat2.entries"));
  ck_assert_str_eq(draft_close(&draft), machine_lists[round][1]);
  free(draft.text);
  free(line);
  options_free(options);
}

#define ELEVEN "=1,2,3,4,5,6,7,8,9,10,11 "

static const char *const refused[][2] = {
    {"", "no program to run"},
    {"--profil3 p", "did you mean '--profile'?"},
    {"-json x p", "unknown option '-json'; did you mean '--json'?"},
    {"-qz p", "unknown option '-qz'"},
    {"--cdtlb.entries=8 p", "write --set cdtlb.entries=VALUE"},
    {"--count", "--count needs a value"},
    {"-m", "--machine needs a value"},
    {"--json --profile p", "--json needs a value"},
    {"--quiet=1 p", "--quiet takes no value"},
    {"--count 0 p", "--count: 0 is out of range"},
    {"--memory 2T p", "give 64K to 1T"},
    {"--frames coloured p", "did you mean 'colored'?"},
    {"--break pcat p", "did you mean 'pcat-shootdown'?"},
    {"-m pacx p", "did you mean 'pcax'?"},
    {"-m base,pcax p", "give each machine its own -m"},
    {"-m none.ini p", "cannot read none.ini: No such file"},
    {"-m pcax,pcat2.entries p", "pcat2.entries has no value"},
    {"--set cdtlb.entries=66 p", "machine base: cdtlb.entries=66 is not a multiple of cdtlb.ways=4"},
    {"--sweep core.rob p", "no values"},
    {"--sweep core.rob=1K,1000 p", "1000 comes twice"},
    {"--sweep core.rob=1 --sweep core.rob=2 p", "swept twice"},
    {"-m base --sweep rpa.entries=1,2 p", "add -m pcax"},
    {"--sweep core.rob" ELEVEN "--sweep l2.mshrs" ELEVEN "--sweep llc.mshrs" ELEVEN "p",
     "more than 1024 machines"},
    {"--inject shotdown p", "did you mean 'shootdown'?"},
    {"--inject swap,every=0 p", "every: 0 is out of range"},
    {"--inject swap,evry=5 p", "did you mean 'every'?"},
    {"--inject swap,pages=0 p", "pages: 0 is out of range"},
    {"--inject swap,pages=0x2000-0x1000 p", "the range is empty"},
    {"--inject swap,pages=0x2000 p", "needs an end"},
    {"--inject swap,pages=x --trace t", "unknown symbol 'x'"},
    {"--log-page 0xzz p", "not an address"},
    {"--trace t p", "both --trace and a program"},
    {"--trace t --roi", "--roi needs a program"},
    {"--trace a --trace b", "add --cores 2"},
    {"--cores 2 --trace a --trace b --trace c", "only 2 cores"},
    {"--cores 2 --trace - --trace -", "standard input holds only one"},
    {"--cores 0 p", "--cores: 0 is out of range"},
    {"--cores 65 p", "give 1 to 64"},
    {"--thp-size 1G p", "2M or 64K"},
    {"--sample --record r p", "--record needs every instruction"},
    {"--cores 2 --record r p", "--record needs one core"},
    {"-L /no/such/folder p", "not a folder"},
};

TEST_EACH(an_error_gives_the_cause_and_the_way_out, COUNT_OF(refused)) {
  struct command command;
  ck_assert_int_eq(parse(&command, refused[round][0]), OPTIONS_REFUSED);
  ck_assert_int_eq(command.error.status, STATUS_FAILED);
  ck_assert_msg(strstr(command.error.message, refused[round][1]), "%s", command.error.message);
}
