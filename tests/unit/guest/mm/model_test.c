/* Seeded random calls and events in a small memory, against a model that is one byte for each page.
 *
 * Beside it sits a TLB that never forgets unless it is told to. So a change to a valid descriptor that the
 * kernel does not report fails the test too. */
#include "guest/kernel/mm/page_cache.h"
#include "lib/random.h"
#include "tests/unit/guest/mm/rig.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SPACES = 3, SLOTS = 48, LONGEST = 6, FILE_PAGES = 16, STEPS = 12000, FRAMES = 48 };
/* The slots lie across the end of a table at every level. */
#define FIRST (BIT(39) - PAGES(SLOTS / 2))

struct slot {
  bool mapped;
  int protection;
  uint8_t own, *shared;  /* the page's byte is `own` unless it is shared */
  bool copy_when_stored; /* a private page of the file */
};

struct process {
  struct address_space *space;
  struct slot slots[SLOTS];
  pte_t cached[SLOTS];
};

struct model {
  struct ram ram;
  struct memory *memory;
  struct random random;
  struct process processes[SPACES];
  int file;
  uint8_t file_bytes[FILE_PAGES], shared_bytes[STEPS][LONGEST];
  unsigned step;
};

#define EXPECT(condition) \
  if (!(condition)) ck_abort_msg("step %u: %s", model->step, #condition)

static uint64_t below(struct model *model, uint64_t limit) { return random_below(&model->random, limit); }
static uint64_t address_of(uint64_t slot) { return FIRST + PAGES(slot); }

static void on_shootdown(void *context, const struct shootdown *shootdown) {
  struct model *model = context;
  for (struct process *process = model->processes; process < model->processes + SPACES; process++) {
    if (!process->space || space_translation_base(process->space).asid != shootdown->asid) continue;
    if (shootdown->scope == SHOOTDOWN_ADDRESS_SPACE) memset(process->cached, 0, sizeof process->cached);
    else process->cached[page_of(shootdown->address - FIRST)] = 0;
  }
}

static void on_filled(void *context, uint16_t asid, uint64_t address) {
  (void)context, (void)asid, (void)address;
}
static void on_frame_changed(void *context, uint64_t frame) { (void)context, (void)frame; }

static pte_t *live(struct model *model, const struct process *process, uint64_t slot) {
  return page_table_find(&model->ram, space_translation_base(process->space).root, address_of(slot));
}

static void access_slot(struct model *model, struct process *process, uint64_t index, enum access_kind kind) {
  struct slot *slot = &process->slots[index];
  bool permitted = slot->protection & (kind == ACCESS_STORE ? PROT_WRITE : PROT_READ);
  enum fault_result result = space_fault(process->space, address_of(index), kind);
  EXPECT(result == (!slot->mapped ? FAULT_UNMAPPED : permitted ? FAULT_SERVED : FAULT_FORBIDDEN));
  if (result != FAULT_SERVED) return;
  pte_t *descriptor = live(model, process, index);
  EXPECT(!process->cached[index] || process->cached[index] == *descriptor);
  process->cached[index] = *descriptor = pte_after(*descriptor, kind);

  uint8_t *byte = ram_at(&model->ram, pte_frame(*descriptor));
  EXPECT(*byte == (slot->shared ? *slot->shared : slot->own));
  if (kind != ACCESS_STORE) return;
  if (slot->copy_when_stored) slot->shared = NULL;
  *(slot->shared ? slot->shared : &slot->own) = *byte = below(model, 256);
}

static void map(struct model *model, struct process *process, uint64_t first, uint64_t count) {
  bool shared = below(model, 3) == 0, anonymous = below(model, 3);
  uint64_t file_page = below(model, FILE_PAGES - LONGEST);
  struct map_request request = {address_of(first), PAGES(count), READ_WRITE,
                                MAP_FIXED,         model->file,  .offset = anonymous ? 0 : PAGES(file_page)};
  request.flags |= (shared ? MAP_SHARED : MAP_PRIVATE) | (anonymous ? MAP_ANONYMOUS : 0);
  EXPECT(space_map(process->space, &request) == (int64_t)request.address);
  uint8_t *bytes = anonymous ? model->shared_bytes[model->step] : model->file_bytes + file_page;
  for (uint64_t i = 0; i < count; i++)
    process->slots[first + i] =
        (struct slot){true, READ_WRITE, 0, shared || !anonymous ? bytes + i : NULL, !shared};
}

static void protect(struct model *model, struct process *process, uint64_t first, uint64_t count) {
  static const int protections[] = {PROT_NONE, PROT_READ, READ_WRITE, READ_WRITE, READ_WRITE | PROT_EXEC};
  int protection = protections[below(model, COUNT_OF(protections))];
  uint64_t done = 0;
  for (; done < count && process->slots[first + done].mapped; done++)
    process->slots[first + done].protection = protection;
  EXPECT(space_protect(process->space, address_of(first), PAGES(count), protection) ==
         (done < count ? -ENOMEM : 0));
}

static void move(struct model *model, struct process *process, uint64_t from, uint64_t to) {
  if (!process->slots[from].mapped || from == to) return;
  EXPECT(space_remap(process->space, address_of(from), 1, 1, MREMAP_MAYMOVE | MREMAP_FIXED, address_of(to)) ==
         (int64_t)address_of(to));
  process->slots[to] = process->slots[from];
  process->slots[from] = (struct slot){0};
}

static void fork_over(struct model *model, const struct process *parent, struct process *child) {
  if (parent == child) return;
  space_release(child->space);
  child->space = NULL;
  child->space = space_fork(parent->space);
  EXPECT(child->space);
  memcpy(child->slots, parent->slots, sizeof child->slots);
}

static void use_file(struct model *model, uint64_t page) {
  page_cache_before_read(model->memory, model->file, PAGES(page), 1);
  EXPECT(rig_file_byte(model->file, PAGES(page)) == model->file_bytes[page]);
  model->file_bytes[page] = below(model, 256);
  EXPECT(pwrite(model->file, &model->file_bytes[page], 1, PAGES(page)) == 1);
  page_cache_after_write(model->memory, model->file, PAGES(page), 1);
}

static void take_step(struct model *model) {
  struct process *process = &model->processes[below(model, SPACES)];
  uint64_t count = 1 + below(model, LONGEST), first = below(model, SLOTS - count + 1);
  enum page_event event = below(model, PAGE_EVENTS);
  switch (below(model, 40)) {
  case 0 ... 2: map(model, process, first, count); break;
  case 3:
    EXPECT(space_unmap(process->space, address_of(first), PAGES(count)) == 0);
    memset(&process->slots[first], 0, count * sizeof(struct slot));
    break;
  case 4 ... 5: protect(model, process, first, count); break;
  case 6: move(model, process, first, below(model, SLOTS)); break;
  case 7: fork_over(model, process, &model->processes[below(model, SPACES)]); break;
  case 8: use_file(model, below(model, FILE_PAGES)); break;
  case 9: memory_apply_to_random(model->memory, event, count); break;
  case 10 ... 11:
    memory_apply_to_range(model->memory, below(model, 2) ? process->space : NULL, event, address_of(first),
                          address_of(first + count));
    break;
  default:
    for (uint64_t i = 0; i < count; i++)
      access_slot(model, process, first + i, below(model, 2) ? ACCESS_LOAD : ACCESS_STORE);
  }
}

static void check_cached_descriptors(struct model *model) {
  for (struct process *process = model->processes; process < model->processes + SPACES; process++)
    for (uint64_t slot = 0; slot < SLOTS; slot++) {
      const pte_t *descriptor = live(model, process, slot);
      EXPECT(!process->cached[slot] || (descriptor && *descriptor == process->cached[slot]));
    }
}

TEST_EACH(memory_behaves_as_the_plain_model_does, 6) {
  struct model *model = xcalloc(1, sizeof *model);
  struct error error;
  ck_assert(ram_init(&model->ram, PAGES(FRAMES), &error));
  model->memory = memory_create(
      &(struct memory_config){.frames = round % 2, .seed = round}, &model->ram,
      &(struct kernel_observer){model, on_shootdown, on_filled, .frame_changed = on_frame_changed});
  model->random = random_stream(round, "model");
  model->file = rig_make_file(PAGES(FILE_PAGES));
  for (int page = 0; page < FILE_PAGES; page++) model->file_bytes[page] = page + 1;
  for (int i = 0; i < SPACES; i++) model->processes[i].space = space_create(model->memory);

  for (; model->step < STEPS; model->step++) {
    take_step(model);
    check_cached_descriptors(model);
  }
  const struct os_counts *counts = memory_counts(model->memory);
  for (int cause = 0; cause <= SHOOTDOWN_EXIT; cause++)
    ck_assert_uint_gt(counts->shootdowns_by_cause[cause], 20);
  ck_assert(counts->swap_ins > 1000 && counts->file_writebacks > 100);

  for (int i = 0; i < SPACES; i++) {
    space_release(model->processes[i].space);
    model->processes[i].space = NULL;
  }
  ck_assert_uint_eq(memory_destroy(model->memory), 0);
  for (int page = 0; page < FILE_PAGES; page++)
    ck_assert_uint_eq(rig_file_byte(model->file, PAGES(page)), model->file_bytes[page]);
  close(model->file);
  ram_free(&model->ram);
  free(model);
}
