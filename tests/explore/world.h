/* A tiny system for the exhaustive check: the real MMUs and designs over real page tables. The kernel and the
 * instruction caches around them are reduced to their effects. */
#pragma once

#include "emu/machine/config.h"
#include "mmu/group.h"

/* Pages A to D are neighbours in the first address space. A' is at A's address in the second. */
enum page { A, B, C, D, OTHER_A, PAGES };
enum { SPACES = 2, MAX_LOADS = 3, BLOCKS = 2, MAX_CORES = 2 };

/* What a frame is used for. One that has lost its use is STALE. */
enum frame_role {
  ROLE_PAGE,
  ROLE_TABLE = ROLE_PAGE + PAGES, /* levels 0 to 3 of each space */
  ROLE_STALE = ROLE_TABLE + SPACES * TABLE_LEVELS,
  ROLES
};

enum verb {
  LOAD,
  LOAD_ACROSS, /* its base register points into another page */
  STORE,
  EVICT_FROM_L1I,
  EVICT_FROM_L2,
  SWITCH,
  WAKE, /* a design's alarm goes off, as PCAX's does at the end of a period */
  MAP,
  SHOOT_DOWN,
  CLEAR_ACCESS,
  CLEAN,
  MIGRATE,
  SWAP_OUT,
  AGE,
  TOGGLE_PROTECTION,
  EXIT,
  COLLAPSE, /* of A and B into a huge page */
  SPLIT,
};

struct action {
  enum verb verb;
  enum page page;
  unsigned code; /* a load or a block */
  unsigned core;
};

/* One kind of world. Sets of pages have a bit for each. */
struct scene {
  const char *name;
  unsigned cores, load_count;
  unsigned loaded, stored, changed; /* what loads, stores and the kernel reach; it maps the rest beforehand */
  unsigned huge_bits;               /* the size that A and B can collapse to, or 0 */
  bool ages;
};

struct world {
  const struct scene *scene;
  struct ram ram;
  struct mmu_group group;
  struct tiny_core {
    struct mmu mmu;
    unsigned space;
    struct {
      uint16_t marks;
      bool left_l1i;
    } blocks[BLOCKS];
  } cores[MAX_CORES];
  uint64_t frames[ROLES];
  bool is_huge;
  bool unsaved[PAGES];    /* the truth that Dirty must tell: stored to since it was last written back */
  bool has_used_a_design; /* in any state so far */
};

enum outcome { IMPOSSIBLE, SAFE, STALE_TRANSLATION, LOST_DIRTY_BIT, CHECK_DISAGREES };

/* Makes every structure so small that the scene overflows it. */
void world_init(struct world *world, const struct scene *scene, struct mmu_config *config,
                unsigned broken_rules);
void world_free(struct world *world);

/* A role's usual frame, and the role of a frame now. False if it is no frame of this world. */
uint64_t world_usual_frame(enum frame_role role);
bool world_role_of(const struct world *world, uint64_t frame, enum frame_role *role);

/* Links the tables in `frames`. The pages' descriptors are left to the caller. */
void world_link_tables(struct world *world);
void world_enter_space(struct world *world, unsigned core, unsigned space, bool leaves);

static inline unsigned space_of(enum page page) { return page == OTHER_A; }
static inline uint64_t address_of(enum page page) {
  return 0x400000 + (page == OTHER_A ? 0 : page) * PAGE_BYTES;
}
static inline enum frame_role table_role(unsigned space, unsigned level) {
  return ROLE_TABLE + space * TABLE_LEVELS + level;
}
pte_t *world_descriptor(const struct world *world, enum page page);

/* A page's descriptor with the Access and Dirty bits of the whole huge page that it is in. */
pte_t world_truth(const struct world *world, enum page page);

enum outcome world_act(struct world *world, struct action action);

/* The verbs from MAP on. False if the action is impossible now. */
bool world_let_kernel_act(struct world *world, struct action action);
