#include "tests/explore/world.h"

#include <string.h>

static const uint64_t LOAD_PCS[MAX_LOADS] = {0x1000, 0x1040, 0x1004};

/* Frames lie where no other number in the state does: the usual ones, those moved to, and the stale one. */
enum { HUGE_BYTES = 1 << HUGE_BITS, FIRST_FRAME = 8 * HUGE_BYTES, RAM_BYTES = FIRST_FRAME + 3 * HUGE_BYTES };

static unsigned block_of(uint64_t pc) { return (pc - LOAD_PCS[0]) >> BLOCK_BITS; }

uint64_t world_usual_frame(enum frame_role role) {
  return FIRST_FRAME + (role == ROLE_STALE ? 2 * HUGE_BYTES : role * PAGE_BYTES);
}

bool world_role_of(const struct world *world, uint64_t frame, enum frame_role *role) {
  if (frame < FIRST_FRAME || frame >= RAM_BYTES) return false;
  *role = page_of(frame % HUGE_BYTES);
  if (*role >= ROLE_STALE || world->frames[*role] != frame) *role = ROLE_STALE;
  return true;
}

static pte_t *slot(const struct world *world, unsigned space, unsigned level, uint64_t address) {
  return ram_at(&world->ram, page_table_slot(world->frames[table_role(space, level)], address, level));
}

static bool is_in_block(const struct world *world, enum page page) {
  return world->is_huge && world->scene->huge_bits == HUGE_BITS && space_of(page) == 0;
}

pte_t *world_descriptor(const struct world *world, enum page page) {
  return slot(world, space_of(page), is_in_block(world, page) ? BLOCK_LEVEL : TABLE_LEVELS - 1,
              address_of(page));
}

pte_t world_truth(const struct world *world, enum page page) {
  pte_t own = *world_descriptor(world, page);
  if (!world->is_huge) return own;
  if (is_in_block(world, page)) return own + (uint64_t)page * PAGE_BYTES;
  pte_t other = *world_descriptor(world, page == A ? B : A);
  if (pte_young(other) || (other & PTE_AGED && !pte_young(own)))
    own = pte_mkyoung(own); /* a copy may take it for young */
  return pte_hw_dirty(other) ? pte_mkhwdirty(own) : own;
}

void world_link_tables(struct world *world) {
  for (unsigned space = 0; space < SPACES; space++)
    for (unsigned level = 0; level < TABLE_LEVELS - 1; level++)
      *slot(world, space, level, address_of(A)) = pte_for_table(world->frames[table_role(space, level + 1)]);
}

void world_enter_space(struct world *world, unsigned core, unsigned space, bool leaves) {
  world->cores[core].space = space;
  mmu_group_switch(&world->group, core,
                   (struct translation_base){world->frames[table_role(space, 0)], space + 1}, leaves);
}

static void set_marks(void *core, uint64_t physical_pc, uint16_t marks) {
  ((struct tiny_core *)core)->blocks[block_of(physical_pc)].marks |= marks;
}

static void clear_marks(void *context) {
  struct tiny_core *core = context;
  memset(core->blocks, 0, sizeof core->blocks);
}

static void shrink(struct geometry *size, uint64_t entries) {
  *size = (struct geometry){min_u64(size->entries, entries), FULLY_ASSOCIATIVE};
}

/* With a third load, a design's later tables get a second entry, so that their replacement has a choice. */
static void shrink_machine(struct mmu_config *config, const struct scene *scene) {
  shrink(&config->cdtlb, 1);
  shrink(&config->stlb, 2);
  for (unsigned level = 0; level < PSC_LEVELS; level++) shrink(&config->psc[level], 1);
  for (size_t design = 0; design < MOST_DESIGNS; design++)
    for (size_t i = 0; i < DESIGN_TABLES; i++)
      shrink(&config->designs[design].tables[i].size, i > 0 && scene->load_count == MAX_LOADS ? 2 : 1);
}

void world_init(struct world *world, const struct scene *scene, struct mmu_config *config,
                unsigned broken_rules) {
  *world = (struct world){.scene = scene};
  bool reserved = ram_init(&world->ram, RAM_BYTES, &(struct error){0});
  assert(reserved);
  shrink_machine(config, scene);
  for (enum frame_role role = 0; role < ROLES; role++) world->frames[role] = world_usual_frame(role);
  world_link_tables(world);
  mmu_group_init(&world->group, config, &world->ram, broken_rules);
  for (unsigned core = 0; core < scene->cores; core++) {
    struct tiny_core *own = &world->cores[core];
    mmu_group_add(&world->group, &own->mmu, (struct code_marks){own, set_marks, clear_marks});
    world_enter_space(world, core, 1, false);
    world_enter_space(world, core, 0, false);
  }
  for (enum page page = A; page < PAGES; page++) {
    if (!((scene->loaded | scene->stored) & ~scene->changed & BIT(page))) continue;
    world->unsaved[page] = scene->stored & BIT(page);
    *world_descriptor(world, page) = pte_after(pte_for_page(world->frames[ROLE_PAGE + page], true, false),
                                               world->unsaved[page] ? ACCESS_STORE : ACCESS_LOAD);
  }
}

void world_free(struct world *world) {
  mmu_group_free(&world->group);
  ram_free(&world->ram);
}

/* Judges an access without the product's check, and then requires that check to agree. */
static enum outcome judge(struct world *world, struct mmu *mmu, enum page page, pte_t served) {
  pte_t live = world_truth(world, page);
  if (live & PTE_AGED) live = (live | PTE_AF) & ~PTE_AGED;
  enum outcome outcome = SAFE;
  if (world->unsaved[page] && !pte_dirty(live)) outcome = LOST_DIRTY_BIT;
  else if ((served | PTE_RDONLY) != (live | PTE_RDONLY) || !pte_young(live) ||
           (pte_hw_dirty(served) && !pte_hw_dirty(live)))
    outcome = STALE_TRANSLATION;
  bool caught = mmu->breach.kind != BREACH_NONE;
  mmu->breach.kind = BREACH_NONE;
  if (caught) return outcome == SAFE ? STALE_TRANSLATION : outcome;
  return outcome == SAFE ? SAFE : CHECK_DISAGREES;
}

static enum outcome access(struct world *world, struct action action) {
  struct tiny_core *core = &world->cores[action.core];
  uint64_t address = address_of(action.page), pc = LOAD_PCS[action.code];
  struct request request = {.address = address,
                            .live = page_table_read(&world->ram, core->mmu.base.root, address),
                            .kind = action.verb == STORE ? ACCESS_STORE : ACCESS_LOAD,
                            .leaves_base_page = action.verb == LOAD_ACROSS,
                            .pc = pc,
                            .physical_pc = pc};
  if (space_of(action.page) != core->space || !pte_permits(request.live, request.kind)) return IMPOSSIBLE;
  if (action.verb == STORE) {
    world->unsaved[action.page] = true;
  } else {
    mmu_enter_block(&core->mmu, pc, core->blocks[block_of(pc)].marks, core->blocks[block_of(pc)].left_l1i);
    core->blocks[block_of(pc)].left_l1i = false;
  }
  struct translation translation;
  mmu_translate(&core->mmu, &request, &translation);
  walker_commit(&core->mmu.walker);
  enum site site = translation.site;
  world->has_used_a_design |= site == SITE_AHEAD || site == SITE_BESIDE_CDTLB || site == SITE_BESIDE_STLB ||
                              translation.entry.tag & TAG_ABSENT;
  return judge(world, &core->mmu, action.page, entry_view(translation.entry, page_of(address)));
}

enum outcome world_act(struct world *world, struct action action) {
  struct tiny_core *core = &world->cores[action.core];
  switch (action.verb) {
  case LOAD:
  case LOAD_ACROSS:
  case STORE: return access(world, action);
  case EVICT_FROM_L1I:
  case EVICT_FROM_L2:
    /* A block with no mark behaves alike wherever it is. */
    if (!core->blocks[action.code].marks) return IMPOSSIBLE;
    if (action.verb == EVICT_FROM_L2) core->blocks[action.code].marks = 0;
    core->blocks[action.code].left_l1i = action.verb == EVICT_FROM_L1I;
    return SAFE;
  case SWITCH: world_enter_space(world, action.core, !core->space, true); return SAFE;
  case WAKE:
    FOR_EACH_HOOK (unit, &core->mmu, wake)
      if (unit->alarm) unit->design->wake(unit, 0);
    return SAFE;
  default: return world_let_kernel_act(world, action) ? SAFE : IMPOSSIBLE;
  }
}
