/* Naming the mapping that holds some data. */
#include "tests/unit/guest/mm/rig.h"

#include <unistd.h>

#define CODE (2 * BASE)
#define STACK (3 * BASE)

static void map_from(struct rig *rig, uint64_t address, uint64_t pages, uint64_t link) {
  struct call_site caller = {CODE + 4, link, STACK};
  space_map(rig->space,
            &(struct map_request){address, PAGES(pages), READ_WRITE, PRIVATE | MAP_FIXED, .caller = &caller});
}

TEST(merged_mappings_keep_their_own_callers) {
  struct rig rig;
  rig_open(&rig, 64);
  int file = rig_make_file(PAGES(2));
  space_map(rig.space, &(struct map_request){CODE, PAGES(1), PROT_EXEC, MAP_PRIVATE | MAP_FIXED, file,
                                             .offset = PAGES(1)});
  rig_map_file(rig.space, STACK, 1, PRIVATE | MAP_GROWSDOWN, -1);
  const uint64_t records[] = {STACK + 16, CODE + 100, STACK + 16,
                              CODE + 200}; /* the last is its own caller's */
  user_write(rig.space, STACK, records, sizeof records);
  map_from(&rig, BASE, 4, CODE + 8);
  map_from(&rig, BASE + PAGES(4), 4, CODE + 12);
  ck_assert_uint_eq(rig_mapping_count(rig.space), 3);

  struct data_location data = space_locate_data(rig.space, BASE + PAGES(5));
  ck_assert(data.kind == DATA_ANONYMOUS && data.start == BASE + PAGES(4) && data.end == BASE + PAGES(8));
  ck_assert_uint_eq(data.caller_count, 4);
  ck_assert(data.callers[1].offset == PAGES(1) + 12 && data.callers[3].address == CODE + 200);
  ck_assert_uint_eq(space_locate_data(rig.space, BASE).callers[1].address, CODE + 8);

  uint64_t moved =
      space_remap(rig.space, data.start, PAGES(4), PAGES(9), MREMAP_MAYMOVE | MREMAP_FIXED, 4 * BASE);
  struct address_space *child = space_fork(rig.space);
  ck_assert_ptr_eq(space_locate_data(child, moved + PAGES(8)).callers, data.callers);
  ck_assert_int_eq(space_locate_data(child, data.start).kind, DATA_UNMAPPED);
  ck_assert_int_eq(space_locate_data(child, STACK).kind, DATA_STACK);
  data = space_locate_data(child, CODE + 9);
  ck_assert(data.kind == DATA_FILE && data.object && data.offset == PAGES(1));
  space_release(child);
  close(file);
  rig_close(&rig);
}
