/* What the kernel does to the tiny system's descriptors, and the shootdowns that it sends, always from core
 * 0. */
#include "tests/explore/world.h"

static void shoot_down(struct world *world, enum page page, struct shootdown shootdown) {
  shootdown.asid = space_of(page) + 1;
  shootdown.address = address_of(page);
  if (shootdown.scope == SHOOTDOWN_PAGE) shootdown.bytes = PAGE_BYTES;
  mmu_group_shootdown(&world->group, 0, &shootdown);
}

static uint64_t move_frame(struct world *world, enum frame_role role) {
  return world->frames[role] = world_usual_frame(role) + BIT(HUGE_BITS);
}

static pte_t with_frame(pte_t pte, uint64_t frame) { return (pte & ~PTE_ADDRESS) | frame; }

static void drop_page(struct world *world, enum page page) {
  *world_descriptor(world, page) = 0;
  world->unsaved[page] = false;
  move_frame(world, ROLE_PAGE + page);
}

/* Dropping the second space's only page frees its last table too. */
static void swap_out(struct world *world, enum page page) {
  drop_page(world, page);
  if (page == OTHER_A) {
    move_frame(world, table_role(1, TABLE_LEVELS - 1));
    world_link_tables(world);
  }
  shoot_down(world, page, (struct shootdown){.frees_tables = page == OTHER_A});
}

/* A and B are copied into a new huge page, whose bits are the OR of theirs. */
static bool collapse(struct world *world) {
  pte_t a = *world_descriptor(world, A), b = *world_descriptor(world, B);
  if (world->is_huge || !pte_valid(a) || !pte_valid(b)) return false;
  pte_t huge = pte_for_page(0, true, false) | ((a | b) & PTE_AF);
  if (pte_dirty(a) || pte_dirty(b)) huge = pte_mkhwdirty(huge);
  bool is_block = world->scene->huge_bits == HUGE_BITS;
  huge = is_block ? huge & ~PTE_TABLE_OR_PAGE : huge | PTE_CONTIGUOUS;
  world->is_huge = true;
  if (is_block) move_frame(world, table_role(0, TABLE_LEVELS - 1));
  *world_descriptor(world, B) = with_frame(huge, move_frame(world, ROLE_PAGE + B));
  *world_descriptor(world, A) = with_frame(huge, move_frame(world, ROLE_PAGE + A));
  shoot_down(world, A,
             (struct shootdown){
                 .scope = SHOOTDOWN_RANGE, .bytes = BIT(world->scene->huge_bits), .frees_tables = is_block});
  return true;
}

/* Each small page keeps its frame, and takes the huge page's bits. One TLBI anywhere in it must do. */
static bool split(struct world *world) {
  if (!world->is_huge) return false;
  pte_t small[] = {[A] = world_truth(world, A), [B] = world_truth(world, B)};
  world->is_huge = false;
  world_link_tables(world);
  for (enum page page = A; page <= B; page++)
    *world_descriptor(world, page) = (small[page] | PTE_TABLE_OR_PAGE) & ~PTE_CONTIGUOUS;
  shoot_down(world, B, (struct shootdown){0});
  return true;
}

static void change_descriptor(struct world *world, enum verb verb, enum page page) {
  pte_t *descriptor = world_descriptor(world, page), old = *descriptor;
  switch (verb) {
  case CLEAR_ACCESS: *descriptor = pte_mkold(old) & ~PTE_AGED; break;
  case AGE: *descriptor = pte_mkaged(old); break;
  case CLEAN:
    *descriptor = pte_mkclean(old);
    world->unsaved[page] = false;
    break;
  case MIGRATE: *descriptor = with_frame(old, move_frame(world, ROLE_PAGE + page)); break;
  case TOGGLE_PROTECTION: *descriptor = pte_writable(old) ? pte_wrprotect(old) : pte_mkwrite(old); break;
  default: break;
  }
}

bool world_let_kernel_act(struct world *world, struct action action) {
  enum page page = action.page;
  if (action.verb == COLLAPSE) return collapse(world);
  if (action.verb == SPLIT) return split(world);
  if (pte_valid(*world_descriptor(world, page)) == (action.verb == MAP)) return false;
  if (world->is_huge && (action.verb == SWAP_OUT || page != A)) return false; /* A stands for the whole */
  switch (action.verb) {
  case MAP:
    *world_descriptor(world, page) = pte_for_page(world->frames[ROLE_PAGE + page], true, false);
    mmu_group_descriptor_filled(&world->group, 0);
    break;
  case SWAP_OUT: swap_out(world, page); break;
  case EXIT:
    drop_page(world, page);
    shoot_down(world, page, (struct shootdown){.scope = SHOOTDOWN_ADDRESS_SPACE});
    break;
  default:
    if (world->is_huge) change_descriptor(world, action.verb, B);
    change_descriptor(world, action.verb, page);
    if (action.verb != AGE) shoot_down(world, page, (struct shootdown){0});
  }
  return true;
}
