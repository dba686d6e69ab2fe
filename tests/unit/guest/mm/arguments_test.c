/* Whatever a guest passes, each call returns, the mappings stay in order, and nothing leaks. */
#include "guest/kernel/mm/page_cache.h"
#include "guest/kernel/mm/shm.h"
#include "lib/random.h"
#include "tests/unit/guest/mm/rig.h"

#include <sys/shm.h>
#include <unistd.h>

/* Mostly a few pages from an edge, and sometimes not on a page at all. */
static uint64_t near(struct random *random, uint64_t usual) {
  static const uint64_t edges[] = {0, SPACE_LOWEST_ADDRESS, BIT(40), SPACE_END, BIT(63)};
  if (random_below(random, 5))
    return usual +
           PAGES(random_below(random, 4) ? random_below(random, 24) : RUN_PAGES * random_below(random, 4));
  return edges[random_below(random, COUNT_OF(edges))] + PAGES(random_below(random, 5) - 2) -
         !random_below(random, 4);
}

static int map_flags(struct random *random) {
  static const int optional[] = {MAP_FIXED,     MAP_FIXED,    MAP_ANONYMOUS, MAP_ANONYMOUS,
                                 MAP_GROWSDOWN, MAP_POPULATE, MAP_LOCKED,    MAP_FIXED_NOREPLACE};
  int flags = random_below(random, 2) ? MAP_PRIVATE : MAP_SHARED;
  for (size_t i = 0; i < COUNT_OF(optional); i++) flags |= random_below(random, 4) ? 0 : optional[i];
  return flags | (random_below(random, 8) ? 0 : MAP_ANONYMOUS | MAP_HUGETLB | RUN_BITS << MAP_HUGE_SHIFT);
}

static int64_t call_something(struct rig *rig, struct random *random, int file) {
  struct address_space *space = rig->space;
  const struct shm_caller caller = {0};
  uint64_t address = near(random, BASE), other = near(random, BASE), length = near(random, 0),
           size = near(random, 0);
  int small = random_below(random, 8), flags = map_flags(random);
  switch (random_below(random, 20)) {
  case 0 ... 3:
    return space_map(space, &(struct map_request){address, length, small, flags, file, .offset = size});
  case 4: return space_unmap(space, address, length);
  case 5: return space_protect(space, address, length, small | (flags & MAP_GROWSDOWN ? PROT_GROWSDOWN : 0));
  case 6 ... 8: return space_remap(space, address, length, size, small, other);
  case 9 ... 10: return space_advise(space, address, length, random_below(random, 26));
  case 11: return space_sync(space, address, length, small);
  case 12:
    return small < 2 ? space_lock(space, address, length, small) : space_unlock(space, address, length);
  case 13: return space_mincore(space, address, length, other);
  case 14:
    return shm_attach(space, &caller, shm_get(rig->memory, &caller, small, length, IPC_CREAT), address,
                      small << 12);
  case 15:
    return small < 4 ? shm_detach(space, &caller, address)
                     : shm_remove(rig->memory, &caller, shm_get(rig->memory, &caller, small, 0, 0));
  case 16:
    if (ftruncate(file, size % PAGES(32)) == 0) page_cache_after_resize(rig->memory, file);
    return 0;
  case 17:
    rig->space = space_fork(space) ?: space_retain(space);
    space_release(space);
    return 0;
  default: return user_zero(space, address, length % PAGES(8));
  }
}

TEST_EACH(any_arguments_are_survived, 8) {
  struct rig rig;
  rig_open_with(&rig, round < 2 ? 64 : 256,
                (struct memory_config){.policy = round % 2, .thp = round / 2, .thp_size = THP_64K});
  struct random random = random_stream(round, "arguments");
  int file = rig_make_file(PAGES(16)), successes = 0;
  for (int step = 0; step < 4000; step++) {
    int64_t result = call_something(&rig, &random, file);
    successes += result >= 0;
    uint64_t end = SPACE_LOWEST_ADDRESS, pages = 0;
    bool sound = result > -200 && result < (int64_t)SPACE_END;
    for (struct mapping_info info; space_next_mapping(rig.space, pages ? end : 0, &info); end = info.end) {
      sound &= end <= info.start && info.start < info.end && info.end <= SPACE_END &&
               !page_offset(info.start | info.end);
      pages += page_of(info.end - info.start);
    }
    if (!sound || pages != space_usage(rig.space).size) ck_abort_msg("after step %d", step);
  }
  ck_assert_int_gt(successes, 1000);
  close(file);
  rig_close(&rig);
}
