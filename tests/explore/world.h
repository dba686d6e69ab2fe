/* A tiny system for the exhaustive check: the real MMU and PCAX over real page tables, with two address
 * spaces that share their code. The kernel and the instruction caches around them are reduced to their
 * effects. */
#pragma once

#include "emu/machine/config.h"
#include "pcax/pcax.h"

/* Pages 0 and 1 are the first space's. Page 2 is the second's, at the same address as page 0. */
enum { SPACES = 2, PAGES = 3, MAX_LOADS = 3, BLOCKS = 2 };

/* What a frame is used for. One that has lost its use is STALE. */
enum frame_role {
  ROLE_PAGE,
  ROLE_TABLE = ROLE_PAGE + PAGES, /* levels 0 to 3 of each space */
  ROLE_STALE = ROLE_TABLE + SPACES * TABLE_LEVELS,
  ROLES
};

struct world {
  struct ram ram;
  struct mmu mmu;
  struct pcax pcax;
  unsigned load_count;
  unsigned space;
  uint64_t frames[ROLES];
  bool unsaved[PAGES]; /* the truth that Dirty must tell: stored to since it was last written back */
  struct {
    uint16_t access_bits;
    bool left_l1i;
  } blocks[BLOCKS];
};

enum verb {
  LOAD,
  LOAD_ACROSS, /* its base register points into another page */
  STORE,
  EVICT_FROM_L1I,
  EVICT_FROM_L2,
  SWITCH,
  END_PERIOD,
  MAP,
  SHOOT_DOWN,
  CLEAR_ACCESS,
  CLEAN,
  MIGRATE,
  SWAP_OUT,
  TOGGLE_PROTECTION,
  EXIT,
};

struct action {
  enum verb verb;
  unsigned page, code; /* `code` is a load or a block */
};

enum outcome { IMPOSSIBLE, SAFE, STALE_TRANSLATION, LOST_DIRTY_BIT, CHECK_DISAGREES };

void world_init(struct world *world, const struct machine_config *config, unsigned load_count,
                unsigned broken_rules);
void world_free(struct world *world);

/* Gives every role its usual frame, and links the tables. The pages' descriptors are left to the caller. */
void world_reset_frames(struct world *world);
void world_enter_space(struct world *world, unsigned space);
pte_t *world_descriptor(const struct world *world, unsigned page);

/* Lists every action, whether or not it is possible now. Returns how many. */
enum { MAX_ACTIONS = 64 };
unsigned world_list_actions(const struct world *world, struct action actions[MAX_ACTIONS]);
enum outcome world_act(struct world *world, struct action action);
void world_print_action(struct action action);
