/* Seeded random calls and events in a small memory, against a model that is one byte for each slot of a few
 * pages.
 *
 * Beside it sit a TLB and a cache of tables that never forget unless they are told to. So a change to a valid
 * descriptor that the kernel does not report fails the test too. */
#include "guest/kernel/mm/descriptor.h"
#include "guest/kernel/mm/page_cache.h"
#include "lib/random.h"
#include "tests/unit/guest/mm/rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SPACES = 3, SLOTS = 48, LONGEST = 9, FILE_SLOTS = 16, MOST_STEPS = 8000 };

/* A huge page is about two slots. Slots of an odd size cut runs, and move huge pages out of alignment. */
static const struct setting {
  enum thp_mode thp;
  enum thp_size size;
  unsigned slot_pages, frames, steps;
} settings[] = {
    {THP_NEVER, THP_2M, 1, 48, MOST_STEPS},   {THP_NEVER, THP_64K, 8, 1000, 5000},
    {THP_MADVISE, THP_64K, 8, 1000, 5000},    {THP_ALWAYS, THP_64K, 7, 500, 5000},
    {THP_COLLAPSED, THP_64K, 8, 500, 5000},   {THP_ALWAYS, THP_2M, 256, 12000, 2000},
    {THP_COLLAPSED, THP_2M, 259, 6000, 1500},
};

struct slot {
  bool mapped;
  int protection;
  uint8_t own, *shared;        /* the slot's byte is `own` unless it is shared */
  bool copy_when_stored;       /* a private page of the file */
  bool anonymous, may_be_zero; /* the second after MADV_FREE */
};

struct process {
  struct address_space *space;
  struct slot slots[SLOTS];
  pte_t cached[SLOTS], cached_tables[SLOTS];
};

struct model {
  struct setting setting;
  struct ram ram;
  struct memory *memory;
  struct random random;
  struct process processes[SPACES];
  int file;
  uint8_t file_bytes[FILE_SLOTS], shared_bytes[MOST_STEPS][LONGEST];
  unsigned step;
};

#define EXPECT(condition) \
  if (!(condition)) ck_abort_msg("step %u: %s", model->step, #condition)

static uint64_t below(struct model *model, uint64_t limit) { return random_below(&model->random, limit); }
static uint64_t bytes_of(const struct model *model, uint64_t slots) {
  return PAGES(slots * model->setting.slot_pages);
}

/* The slots lie across the end of a table at every level. A slot's byte is in its middle page. */
static uint64_t start_of(const struct model *model, uint64_t slot) {
  return BIT(39) + bytes_of(model, slot - SLOTS / 2);
}
static uint64_t middle(const struct model *model) { return PAGES(model->setting.slot_pages / 2); }
static uint64_t byte_of(const struct model *model, uint64_t slot) {
  return start_of(model, slot) + middle(model);
}
static uint64_t in_file(const struct model *model, uint64_t slot) {
  return bytes_of(model, slot) + middle(model);
}

static bool reaches(const struct shootdown *shootdown, uint64_t address, uint64_t bytes) {
  uint64_t start = round_down(address, bytes);
  return shootdown_covers(shootdown, start) || shootdown->address - start < bytes;
}

static void on_shootdown(void *context, const struct shootdown *shootdown) {
  struct model *model = context;
  for (struct process *process = model->processes; process < model->processes + SPACES; process++) {
    if (!process->space || space_translation_base(process->space).asid != shootdown->asid) continue;
    for (uint64_t slot = 0; slot < SLOTS; slot++) {
      uint64_t address = byte_of(model, slot);
      if (reaches(shootdown, address, pte_bytes(process->cached[slot]))) process->cached[slot] = 0;
      if (shootdown->frees_tables && reaches(shootdown, address, BLOCK_BYTES))
        process->cached_tables[slot] = 0;
    }
  }
}

static void on_filled(void *context, uint16_t asid, uint64_t address) {
  (void)context, (void)asid, (void)address;
}
static void on_frame_changed(void *context, uint64_t frame) { (void)context, (void)frame; }

static pte_t *live(struct model *model, const struct process *process, uint64_t slot) {
  return page_table_find(&model->ram, space_translation_base(process->space).root, byte_of(model, slot));
}

/* The level-2 descriptor, if it is a table's. */
static pte_t live_table(struct model *model, const struct process *process, uint64_t slot) {
  pte_t pte = pte_for_table(space_translation_base(process->space).root);
  for (unsigned level = 0; level <= BLOCK_LEVEL && pte_is_table(pte); level++)
    pte = *(pte_t *)ram_at(&model->ram, page_table_slot(pte_frame(pte), byte_of(model, slot), level));
  return pte_is_table(pte) ? pte : 0;
}

static void access_slot(struct model *model, struct process *process, uint64_t index, enum access_kind kind) {
  struct slot *slot = &process->slots[index];
  uint64_t address = byte_of(model, index);
  bool permitted = slot->protection & (kind == ACCESS_STORE ? PROT_WRITE : PROT_READ);
  enum fault_result result = space_fault(process->space, address, kind);
  EXPECT(result == (!slot->mapped ? FAULT_UNMAPPED : permitted ? FAULT_SERVED : FAULT_FORBIDDEN));
  if (result != FAULT_SERVED) return;
  pte_t *descriptor = live(model, process, index);
  EXPECT(pte_permits(*descriptor, kind));
  process->cached[index] = *descriptor = pte_after(*descriptor, kind);
  process->cached_tables[index] = live_table(model, process, index);

  uint8_t *byte =
      ram_at(&model->ram,
             pte_frame(page_table_read(&model->ram, space_translation_base(process->space).root, address)));
  EXPECT(*byte == (slot->shared ? *slot->shared : slot->own) || (slot->may_be_zero && !*byte));
  if (kind != ACCESS_STORE) return;
  if (slot->copy_when_stored) slot->shared = NULL;
  slot->may_be_zero = false;
  *(slot->shared ? slot->shared : &slot->own) = *byte = below(model, 256);
}

static void map(struct model *model, struct process *process, uint64_t first, uint64_t count) {
  bool shared = below(model, 4) == 0, anonymous = below(model, 4);
  uint64_t file_slot = below(model, FILE_SLOTS - LONGEST);
  struct map_request request = {start_of(model, first),
                                bytes_of(model, count),
                                READ_WRITE,
                                MAP_FIXED,
                                model->file,
                                .offset = anonymous ? 0 : bytes_of(model, file_slot)};
  request.flags |= (shared ? MAP_SHARED : MAP_PRIVATE) | (anonymous ? MAP_ANONYMOUS : 0);
  EXPECT(space_map(process->space, &request) == (int64_t)request.address);
  uint8_t *bytes = anonymous ? model->shared_bytes[model->step] : model->file_bytes + file_slot;
  for (uint64_t i = 0; i < count; i++)
    process->slots[first + i] = (struct slot){true,    READ_WRITE,
                                              0,       shared || !anonymous ? bytes + i : NULL,
                                              !shared, .anonymous = anonymous && !shared};
}

static void protect(struct model *model, struct process *process, uint64_t first, uint64_t count) {
  static const int protections[] = {PROT_NONE,  PROT_READ,  READ_WRITE,
                                    READ_WRITE, READ_WRITE, READ_WRITE | PROT_EXEC};
  int protection = protections[below(model, COUNT_OF(protections))];
  uint64_t done = 0;
  for (; done < count && process->slots[first + done].mapped; done++)
    process->slots[first + done].protection = protection;
  EXPECT(space_protect(process->space, start_of(model, first), bytes_of(model, count), protection) ==
         (done < count ? -ENOMEM : 0));
}

/* As many of the slots as one mapping holds. */
static void move(struct model *model, struct process *process, uint64_t from, uint64_t to, uint64_t count) {
  struct mapping_info mapping;
  if (!process->slots[from].mapped || (from < to + count && to < from + count)) return;
  EXPECT(space_next_mapping(process->space, start_of(model, from), &mapping));
  while (start_of(model, from + count) > mapping.end) count--;
  uint64_t bytes = bytes_of(model, count), target = start_of(model, to);
  EXPECT(space_remap(process->space, start_of(model, from), bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED,
                     target) == (int64_t)target);
  memcpy(&process->slots[to], &process->slots[from], count * sizeof(struct slot));
  memset(&process->slots[from], 0, count * sizeof(struct slot));
}

static void advise(struct model *model, struct process *process, uint64_t first, uint64_t count) {
  static const int choices[] = {MADV_DONTNEED, MADV_FREE,     MADV_COLD,       MADV_PAGEOUT,
                                MADV_HUGEPAGE, MADV_HUGEPAGE, MADV_NOHUGEPAGE, ADVICE_COLLAPSE};
  int advice = choices[below(model, COUNT_OF(choices))];
  uint64_t done = 0;
  for (struct slot *slot = &process->slots[first]; done < count && slot->anonymous; done++, slot++) {
    if (advice == MADV_DONTNEED) slot->own = 0;
    slot->may_be_zero |= advice == MADV_FREE;
  }
  EXPECT(space_advise(process->space, start_of(model, first), bytes_of(model, done), advice) == 0 ||
         advice == ADVICE_COLLAPSE);
}

static void fork_over(struct model *model, const struct process *parent, struct process *child) {
  if (parent == child) return;
  space_release(child->space);
  child->space = NULL;
  child->space = space_fork(parent->space);
  EXPECT(child->space);
  memcpy(child->slots, parent->slots, sizeof child->slots);
}

static void write_file(struct model *model, uint64_t slot) {
  model->file_bytes[slot] = below(model, 256);
  EXPECT(pwrite(model->file, &model->file_bytes[slot], 1, in_file(model, slot)) == 1);
  page_cache_after_write(model->memory, model->file, in_file(model, slot), 1);
}

static void use_file(struct model *model, uint64_t slot) {
  page_cache_before_read(model->memory, model->file, in_file(model, slot), 1);
  EXPECT(rig_file_byte(model->file, in_file(model, slot)) == model->file_bytes[slot]);
  write_file(model, slot);
}

/* Another process wants all of memory for a moment. So reclaim runs, and aligned frames are free afterwards.
 */
static void squeeze(struct model *model) {
  struct address_space *greedy = space_create(model->memory);
  EXPECT(space_map(greedy, &(struct map_request){0, PAGES(model->setting.frames), READ_WRITE,
                                                 .flags = PRIVATE | MAP_POPULATE}) > 0);
  space_release(greedy);
}

static void take_step(struct model *model) {
  struct process *process = &model->processes[below(model, SPACES)];
  uint64_t count = 1 + below(model, LONGEST), first = below(model, SLOTS - count + 1);
  enum page_event event = below(model, PAGE_EVENTS);
  switch (below(model, 40)) {
  case 0 ... 3: map(model, process, first, count); break;
  case 4:
    EXPECT(space_unmap(process->space, start_of(model, first), bytes_of(model, count)) == 0);
    memset(&process->slots[first], 0, count * sizeof(struct slot));
    break;
  case 5 ... 6: protect(model, process, first, count); break;
  case 7: move(model, process, first, below(model, SLOTS - count + 1), count); break;
  case 8: fork_over(model, process, &model->processes[below(model, SPACES)]); break;
  case 9: use_file(model, below(model, FILE_SLOTS)); break;
  case 10: memory_apply_to_random(model->memory, event, count); break;
  case 11 ... 13:
    memory_apply_to_range(model->memory, below(model, 2) ? process->space : NULL, event,
                          start_of(model, first), start_of(model, first + count));
    break;
  case 14 ... 16: advise(model, process, first, count); break;
  case 17:
    if (below(model, 16) == 0) squeeze(model);
    break;
  default:
    for (uint64_t i = 0; i < count; i++)
      access_slot(model, process, first + i, below(model, 2) ? ACCESS_LOAD : ACCESS_STORE);
  }
}

static void check_shape(struct model *model, const pte_t *descriptor, uint64_t address) {
  uint64_t bytes = pte_bytes(*descriptor), index = page_of(address % bytes);
  EXPECT(pte_frame(*descriptor) % bytes == (pte_in_run(*descriptor) ? PAGES(index) : 0));
  for (uint64_t i = 0; bytes == RUN_BYTES && i < RUN_PAGES; i++)
    EXPECT(pte_after(descriptor[i - index], ACCESS_STORE) ==
           pte_after(*descriptor, ACCESS_STORE) + PAGES(i - index));
}

/* A cached copy may lack bits that were set through another slot of its huge page, and may be young if aged.
 */
static void check_caches(struct model *model, const struct process *process, uint64_t slot) {
  const pte_t *descriptor = live(model, process, slot);
  pte_t cached = process->cached[slot];
  if (descriptor && pte_valid(*descriptor)) check_shape(model, descriptor, byte_of(model, slot));
  EXPECT(!process->cached_tables[slot] || process->cached_tables[slot] == live_table(model, process, slot));
  if (!cached) return;
  EXPECT(descriptor && pte_valid(*descriptor));
  pte_t now = pte_in_run(*descriptor) ? page_table_read_run(descriptor) : *descriptor;
  if (now & PTE_AGED) now = pte_mkyoung(now);
  EXPECT(now == cached || (pte_bytes(now) > PAGE_BYTES && now == pte_mkhwdirty(cached)));
}

static void check_that_all_has_happened(struct model *model) {
  const struct os_counts *counts = memory_counts(model->memory);
  bool has_huge_pages = model->setting.slot_pages > 1;
  for (int cause = 0; cause <= (has_huge_pages ? SHOOTDOWN_COLLAPSE : SHOOTDOWN_EXIT); cause++)
    ck_assert_msg(counts->shootdowns_by_cause[cause] > 0, "no %s", shootdown_cause_name(cause));
  ck_assert(counts->swap_ins > 5 && counts->file_writebacks > 0);
  ck_assert_msg(!has_huge_pages || (counts->huge_pages > 5 && counts->splits > 5), "%lu made, %lu split",
                counts->huge_pages, counts->splits);
}

TEST_EACH(memory_behaves_as_the_plain_model_does, 4 * COUNT_OF(settings)) {
  struct model *model = xcalloc(1, sizeof *model);
  struct setting setting = model->setting = settings[round / 4];
  struct memory_config config = {
      .frames = round % 3, .seed = round, .policy = round % 2, .thp = setting.thp, .thp_size = setting.size};
  struct error error;
  ck_assert(ram_init(&model->ram, PAGES(setting.frames), &error));
  model->memory = memory_create(
      &config, &model->ram,
      &(struct kernel_observer){model, on_shootdown, on_filled, .frame_changed = on_frame_changed});
  model->random = random_stream(round, "model");
  FILE *file = tmpfile(); /* not a memfd, which is never written back */
  model->file = fileno(file);
  ck_assert_int_eq(ftruncate(model->file, bytes_of(model, FILE_SLOTS)), 0);
  for (int slot = 0; slot < FILE_SLOTS; slot++) write_file(model, slot);
  for (int i = 0; i < SPACES; i++) model->processes[i].space = space_create(model->memory);

  for (; model->step < setting.steps; model->step++) {
    take_step(model);
    for (uint64_t i = 0; i < SPACES * SLOTS; i++)
      check_caches(model, &model->processes[i / SLOTS], i % SLOTS);
  }
  check_that_all_has_happened(model);

  for (int i = 0; i < SPACES; i++) {
    space_release(model->processes[i].space);
    model->processes[i].space = NULL;
  }
  ck_assert_uint_eq(memory_destroy(model->memory), 0);
  for (int slot = 0; slot < FILE_SLOTS; slot++)
    ck_assert_uint_eq(rig_file_byte(model->file, in_file(model, slot)), model->file_bytes[slot]);
  fclose(file);
  ram_free(&model->ram);
  free(model);
}
