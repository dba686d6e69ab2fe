#include "guest/kernel/mm/frames.h"
#include "tests/unit/guest/mm/rig.h"

#include <stdlib.h>

static void open_frames(struct frames *frames, struct ram *ram, uint64_t count, enum frame_policy policy,
                        uint64_t seed) {
  struct error error;
  ck_assert(ram_init(ram, PAGES(count), &error));
  frames_init(frames, &(struct memory_config){.frames = policy, .seed = seed}, ram);
}

static void close_frames(struct frames *frames) {
  frames_destroy(frames);
  ram_free(frames->ram);
}

TEST_EACH(every_frame_is_handed_out_once, 10) {
  static const uint64_t counts[] = {1, 2, 100, 1024, 1500};
  uint64_t count = counts[round / 2];
  struct frames frames;
  struct ram ram;
  open_frames(&frames, &ram, count, round % 2 ? FRAMES_COLORED : FRAMES_SCATTERED, 7);
  bool *taken = xcalloc(count, sizeof *taken);
  for (uint64_t i = 0; i < count; i++) {
    uint64_t index = page_of(frames_take(&frames, 0)) - RAM_RESERVED_FRAMES;
    ck_assert(index < count && !taken[index]);
    taken[index] = true;
  }
  ck_assert_uint_eq(frames.free, 0);
  free(taken);
  close_frames(&frames);
}

TEST(scattered_frames_follow_the_seed_and_are_seldom_neighbours) {
  struct frames frames[3];
  struct ram ram[3];
  for (int i = 0; i < 3; i++) open_frames(&frames[i], &ram[i], 1 << 20, FRAMES_SCATTERED, i / 2);
  unsigned same_under_another_seed = 0, neighbours = 0;
  for (uint64_t i = 0, previous = 0; i < 1000; i++) {
    uint64_t frame = frames_take(&frames[0], 0);
    ck_assert_uint_eq(frames_take(&frames[1], 0), frame);
    same_under_another_seed += frames_take(&frames[2], 0) == frame;
    neighbours += frame - previous == PAGE_BYTES;
    previous = frame;
  }
  ck_assert_uint_le(same_under_another_seed + neighbours, 1);
  for (int i = 0; i < 3; i++) close_frames(&frames[i]);
}

TEST(a_freed_frame_goes_out_first_and_zeroed) {
  struct frames frames;
  struct ram ram;
  open_frames(&frames, &ram, 1000, FRAMES_SCATTERED, 1);
  uint64_t frame = frames_take(&frames, 0);
  ram.bytes[frame + 100] = 1;
  frames_give_back(&frames, frame, PAGE_BYTES);
  ck_assert_uint_eq(frames_take(&frames, 0), frame);
  ck_assert_uint_eq(ram.bytes[frame + 100], 0);
  close_frames(&frames);
}

TEST(contiguous_frames_follow_one_another_and_join_again) {
  struct frames frames;
  struct ram ram;
  open_frames(&frames, &ram, 2 * 512 - RAM_RESERVED_FRAMES, FRAMES_CONTIGUOUS, 1);
  for (uint64_t number = RAM_RESERVED_FRAMES; number < 600; number++)
    ck_assert_uint_eq(frames_take(&frames, 0), PAGES(number));
  ck_assert_uint_eq(frames_take_aligned(&frames, RUN_BYTES), PAGES(608));
  frames_give_back(&frames, PAGES(608), RUN_BYTES);
  for (uint64_t number = 513; number < 600; number++) frames_give_back(&frames, PAGES(number), PAGE_BYTES);
  ck_assert_uint_eq(frames_take_aligned(&frames, BLOCK_BYTES), 0);
  frames_give_back(&frames, PAGES(512), PAGE_BYTES);
  ck_assert_uint_eq(frames_take_aligned(&frames, BLOCK_BYTES), PAGES(512));
  close_frames(&frames);
}

/* The first request for aligned frames starts the buddy allocator, unless they are contiguous. */
TEST_EACH(aligned_and_single_frames_never_overlap, 3) {
  enum { COUNT = 5000 };
  struct frames frames;
  struct ram ram;
  open_frames(&frames, &ram, COUNT, round, 3);
  bool *taken = xcalloc(RAM_RESERVED_FRAMES + COUNT, sizeof *taken);
  uint64_t aligned = 0, neighbours = 0;
  for (uint64_t step = 0, previous = 0; frames.free; step++) {
    uint64_t bytes = step % 100 == 3 ? BLOCK_BYTES : step % 10 == 3 ? RUN_BYTES : PAGE_BYTES;
    uint64_t frame =
        bytes == PAGE_BYTES ? frames_take(&frames, PAGES(step)) : frames_take_aligned(&frames, bytes);
    if (!frame) continue;
    if (frame % bytes || frame + bytes > ram.size || frame < PAGES(RAM_RESERVED_FRAMES))
      ck_abort_msg("step %lu", step);
    for (uint64_t number = page_of(frame); number < page_of(frame + bytes); taken[number++] = true)
      if (taken[number]) ck_abort_msg("frame %lu went out twice", number);
    aligned += bytes > PAGE_BYTES;
    neighbours += frame == previous + PAGE_BYTES;
    previous = frame;
  }
  ck_assert_uint_gt(aligned, 20);
  ck_assert(round != FRAMES_SCATTERED || neighbours < 50);
  free(taken);
  close_frames(&frames);
}

TEST(a_colored_page_keeps_its_cache_sets_wherever_it_goes) {
  struct rig rig;
  rig_open_with(&rig, 1 << 16, (struct memory_config){.frames = FRAMES_COLORED});
  rig_map_private(rig.space, BASE, 600);
  for (enum page_event event = PAGE_CLEAN; event <= PAGE_SWAP; event++) {
    rig_fill_pages(rig.space, BASE, 600);
    rig_apply(&rig, event, BASE, 600);
    rig_check_pages(rig.space, BASE, 600);
    for (uint64_t address = BASE; address < BASE + PAGES(600); address += PAGE_BYTES)
      ck_assert_uint_eq(pte_frame(rig_pte_at(&rig, address)) % (2 << 20), address % (2 << 20));
  }
  rig_close(&rig);
}
