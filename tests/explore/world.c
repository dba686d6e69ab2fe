#include "tests/explore/world.h"

#include <stdio.h>
#include <string.h>

static const uint64_t LOAD_PCS[MAX_LOADS] = {0x1000, 0x1040, 0x1004};

static unsigned space_of(unsigned page) { return page == PAGES - 1; }
static uint64_t address_of(unsigned page) { return page == 1 ? 0x401000 : 0x400000; }
static uint16_t asid_of(unsigned space) { return space + 1; }
static unsigned block_of(uint64_t pc) { return (pc - LOAD_PCS[0]) >> CODE_BLOCK_BITS; }
static unsigned table_role(unsigned space, unsigned level) {
  return ROLE_TABLE + space * TABLE_LEVELS + level;
}

/* A role's usual frame, or with ROLES added the one that it moves to. */
static uint64_t frame_number(unsigned number) {
  return (uint64_t)(RAM_RESERVED_FRAMES + number) * PAGE_BYTES;
}

static pte_t *slot(const struct world *world, unsigned space, unsigned level, uint64_t address) {
  return ram_at(&world->ram, page_table_slot(world->frames[table_role(space, level)], address, level));
}

pte_t *world_descriptor(const struct world *world, unsigned page) {
  return slot(world, space_of(page), TABLE_LEVELS - 1, address_of(page));
}

static void link_tables(struct world *world) {
  for (unsigned space = 0; space < SPACES; space++)
    for (unsigned level = 0; level < TABLE_LEVELS - 1; level++)
      *slot(world, space, level, address_of(0)) = pte_for_table(world->frames[table_role(space, level + 1)]);
}

void world_reset_frames(struct world *world) {
  for (unsigned role = 0; role < ROLES; role++) world->frames[role] = frame_number(role);
  link_tables(world);
}

void world_enter_space(struct world *world, unsigned space) {
  world->space = space;
  world->mmu.base = (struct translation_base){world->frames[table_role(space, 0)], asid_of(space)};
}

static void set_bits(void *context, uint64_t physical_pc, uint16_t bits) {
  ((struct world *)context)->blocks[block_of(physical_pc)].access_bits |= bits;
}

static void clear_bits(void *context) {
  struct world *world = context;
  memset(world->blocks, 0, sizeof world->blocks);
}

void world_init(struct world *world, const struct machine_config *config, unsigned load_count,
                unsigned broken_rules) {
  *world = (struct world){.load_count = load_count};
  bool reserved = ram_init(&world->ram, 2 * ROLES * PAGE_BYTES, &(struct error){0});
  assert(reserved);
  mmu_init(&world->mmu, &config->mmu, &world->ram, broken_rules);
  pcax_init(&world->pcax, &config->pcax, &world->mmu, (struct access_bit_store){world, set_bits, clear_bits});
  world_reset_frames(world);
  world_enter_space(world, 0);
}

void world_free(struct world *world) {
  pcax_free(&world->pcax);
  mmu_free(&world->mmu);
  ram_free(&world->ram);
}

/* Judges an access without the product's check, and then requires that check to agree. */
static enum outcome judge(struct world *world, unsigned page, pte_t served) {
  pte_t live = *world_descriptor(world, page);
  enum outcome outcome = SAFE;
  if (world->unsaved[page] && !pte_dirty(live)) outcome = LOST_DIRTY_BIT;
  else if ((served | PTE_RDONLY) != (live | PTE_RDONLY) || !pte_young(live) ||
           (pte_hw_dirty(served) && !pte_hw_dirty(live)))
    outcome = STALE_TRANSLATION;
  bool caught = world->mmu.breach.kind != BREACH_NONE;
  world->mmu.breach.kind = BREACH_NONE;
  if (caught) return outcome == SAFE ? STALE_TRANSLATION : outcome;
  return outcome == SAFE ? SAFE : CHECK_DISAGREES;
}

static enum outcome access(struct world *world, struct action action) {
  struct request request = {address_of(action.page), *world_descriptor(world, action.page),
                            action.verb == STORE ? ACCESS_STORE : ACCESS_LOAD};
  if (space_of(action.page) != world->space || !pte_permits(request.live, request.kind)) return IMPOSSIBLE;
  struct translation translation;
  if (action.verb == STORE) {
    mmu_translate(&world->mmu, &request, true, &translation);
    world->unsaved[action.page] = true;
  } else {
    uint64_t pc = LOAD_PCS[action.code];
    pcax_enter_block(&world->pcax, pc, world->blocks[block_of(pc)].access_bits,
                     world->blocks[block_of(pc)].left_l1i);
    world->blocks[block_of(pc)].left_l1i = false;
    pcax_translate_load(&world->pcax, &(struct pcax_load){request, pc, action.verb == LOAD_ACROSS},
                        &translation);
  }
  walker_commit(&world->mmu.walker);
  return judge(world, action.page, translation.pte);
}

static enum outcome shoot_down(struct world *world, unsigned page, enum shootdown_scope scope) {
  mmu_shootdown(&world->mmu, &(struct shootdown){.scope = scope,
                                                 .asid = asid_of(space_of(page)),
                                                 .address = address_of(page),
                                                 .bytes = PAGE_BYTES,
                                                 .frees_tables = scope != SHOOTDOWN_PAGE});
  pcax_shootdown(&world->pcax);
  return SAFE;
}

static void move_frame(struct world *world, unsigned role) {
  world->frames[role] = frame_number(ROLES + role);
}

static void drop_page(struct world *world, unsigned page) {
  *world_descriptor(world, page) = 0;
  world->unsaved[page] = false;
  move_frame(world, ROLE_PAGE + page);
}

/* Dropping the second space's only page frees its last table too. */
static enum outcome swap_out(struct world *world, unsigned page) {
  drop_page(world, page);
  if (space_of(page) == 0) return shoot_down(world, page, SHOOTDOWN_PAGE);
  move_frame(world, table_role(1, TABLE_LEVELS - 1));
  link_tables(world);
  return shoot_down(world, page, SHOOTDOWN_RANGE);
}

static enum outcome change_page(struct world *world, enum verb verb, unsigned page) {
  pte_t *descriptor = world_descriptor(world, page), old = *descriptor;
  if (pte_valid(old) == (verb == MAP)) return IMPOSSIBLE;
  switch (verb) {
  case MAP:
    *descriptor = pte_for_page(world->frames[ROLE_PAGE + page], true, false);
    pcax_descriptor_filled(&world->pcax);
    return SAFE;
  case SWAP_OUT: return swap_out(world, page);
  case EXIT: drop_page(world, page); return shoot_down(world, page, SHOOTDOWN_ADDRESS_SPACE);
  case CLEAR_ACCESS: *descriptor = pte_mkold(old); break;
  case CLEAN:
    *descriptor = pte_mkclean(old);
    world->unsaved[page] = false;
    break;
  case MIGRATE:
    move_frame(world, ROLE_PAGE + page);
    *descriptor = (old & ~PTE_ADDRESS) | world->frames[ROLE_PAGE + page];
    break;
  case TOGGLE_PROTECTION: *descriptor = pte_writable(old) ? pte_wrprotect(old) : pte_mkwrite(old); break;
  default: break;
  }
  return shoot_down(world, page, SHOOTDOWN_PAGE);
}

enum outcome world_act(struct world *world, struct action action) {
  switch (action.verb) {
  case LOAD:
  case LOAD_ACROSS:
  case STORE: return access(world, action);
  case EVICT_FROM_L1I:
  case EVICT_FROM_L2:
    if (action.verb == EVICT_FROM_L2) world->blocks[action.code].access_bits = 0;
    /* A block with no bit set behaves alike wherever it is. */
    world->blocks[action.code].left_l1i = world->blocks[action.code].access_bits != 0;
    return SAFE;
  case SWITCH:
    pcax_switch_space(&world->pcax);
    world_enter_space(world, !world->space);
    return SAFE;
  case END_PERIOD: pcax_end_period(&world->pcax); return SAFE;
  default: return change_page(world, action.verb, action.page);
  }
}

/* A third load makes the PCAT2 choose a victim, and multiplies the states. To pay for it, that world keeps to
 * one address space, and its loads to one page; stores to the other push that page out of the TLBs. */
unsigned world_list_actions(const struct world *world, struct action actions[MAX_ACTIONS]) {
  bool narrow = world->load_count == MAX_LOADS;
  unsigned count = 0;
  for (unsigned page = 0; page < (narrow ? PAGES - 1 : PAGES); page++) {
    for (unsigned load = 0; load < world->load_count && !(narrow && page > 0); load++) {
      actions[count++] = (struct action){LOAD, page, load};
      if (world->pcax.config.rpa_lookup == RPA_BY_BASE)
        actions[count++] = (struct action){LOAD_ACROSS, page, load};
    }
    actions[count++] = (struct action){STORE, page, 0};
    for (enum verb verb = MAP; verb <= SWAP_OUT; verb++) actions[count++] = (struct action){verb, page, 0};
  }
  for (unsigned block = 0; block < BLOCKS; block++) {
    actions[count++] = (struct action){EVICT_FROM_L1I, 0, block};
    actions[count++] = (struct action){EVICT_FROM_L2, 0, block};
  }
  actions[count++] = (struct action){END_PERIOD, 0, 0};
  if (narrow) return count;
  actions[count++] = (struct action){TOGGLE_PROTECTION, 0, 0};
  actions[count++] = (struct action){EXIT, PAGES - 1, 0};
  actions[count++] = (struct action){SWITCH, 0, 0};
  return count;
}

void world_print_action(struct action action) {
  static const char *const pages[PAGES] = {"A", "B", "A'"};
  static const char *const verbs[] = {
      [STORE] = "store", [MAP] = "map",         [SHOOT_DOWN] = "shootdown", [CLEAR_ACCESS] = "clear-access",
      [CLEAN] = "clean", [MIGRATE] = "migrate", [SWAP_OUT] = "swap",        [TOGGLE_PROTECTION] = "mprotect",
      [EXIT] = "exit"};
  switch (action.verb) {
  case LOAD: printf("load%u %s", action.code + 1, pages[action.page]); break;
  case LOAD_ACROSS: printf("load%u %s from another page's base", action.code + 1, pages[action.page]); break;
  case EVICT_FROM_L1I: printf("evict block%u from the L1i", action.code + 1); break;
  case EVICT_FROM_L2: printf("evict block%u from the L2", action.code + 1); break;
  case SWITCH: printf("switch"); break;
  case END_PERIOD: printf("end the period"); break;
  default: printf("%s %s", verbs[action.verb], pages[action.page]);
  }
}
