#include "tests/explore/scenes.h"

#include <stdio.h>
#include <string.h>

enum { A_AND_B = 1 << A | 1 << B, BOTH_SPACES = A_AND_B | 1 << OTHER_A, A_TO_D = A_AND_B | 1 << C | 1 << D };

/* Where a page is only stored to, its use is to push the others out of the TLBs. */
static const struct scene scenes[] = {
    {"wide", 1, 2, .loaded = BOTH_SPACES, .stored = BOTH_SPACES, .changed = BOTH_SPACES},
    {"deep", 1, 3, .loaded = 1 << A, .stored = A_AND_B, .changed = A_AND_B},
    {"row", 1, 1, .loaded = A_TO_D, .stored = 1 << D, .changed = 1 << D, .ages = true},
    {"block", 1, 1, .loaded = A_AND_B, .stored = A_AND_B | 1 << OTHER_A, .changed = A_AND_B,
     .huge_bits = HUGE_BITS, .ages = true},
    {"run", 1, 1, .loaded = A_AND_B, .stored = A_AND_B | 1 << OTHER_A, .changed = A_AND_B,
     .huge_bits = RUN_BITS, .ages = true},
    {"cores", 2, 1, .loaded = 1 << A, .stored = A_AND_B, .changed = 1 << A, .ages = true},
};

const struct scene *scene_named(const char *name) {
  for (size_t i = 0; i < COUNT_OF(scenes); i++)
    if (strcmp(scenes[i].name, name) == 0) return &scenes[i];
  return NULL;
}

static struct action *list_accesses(const struct scene *scene, enum page page, struct action *next) {
  for (unsigned core = 0; core < scene->cores; core++) {
    for (unsigned load = 0; load < scene->load_count && scene->loaded & BIT(page); load++) {
      *next++ = (struct action){LOAD, page, load, core};
      if (scene->load_count == MAX_LOADS) *next++ = (struct action){LOAD_ACROSS, page, load, core};
    }
    if (scene->stored & BIT(page)) *next++ = (struct action){STORE, page, 0, core};
  }
  return next;
}

unsigned scene_list_actions(const struct scene *scene, struct action actions[MAX_ACTIONS]) {
  struct action *next = actions;
  for (enum page page = A; page < PAGES; page++) {
    next = list_accesses(scene, page, next);
    for (enum verb verb = MAP; verb <= (scene->ages ? AGE : SWAP_OUT) && scene->changed & BIT(page); verb++)
      *next++ = (struct action){.verb = verb, .page = page};
  }
  for (unsigned core = 0; core < scene->cores; core++) {
    for (unsigned block = 0; block < BLOCKS; block++) {
      *next++ = (struct action){EVICT_FROM_L1I, A, block, core};
      *next++ = (struct action){EVICT_FROM_L2, A, block, core};
    }
    *next++ = (struct action){.verb = WAKE, .core = core};
  }
  if (scene->changed & BIT(OTHER_A)) {
    *next++ = (struct action){.verb = TOGGLE_PROTECTION};
    *next++ = (struct action){.verb = EXIT, .page = OTHER_A};
  }
  if (scene->stored & BIT(OTHER_A)) *next++ = (struct action){.verb = SWITCH};
  if (scene->huge_bits) {
    *next++ = (struct action){.verb = COLLAPSE};
    *next++ = (struct action){.verb = SPLIT};
  }
  return next - actions;
}

void scene_print_action(const struct scene *scene, struct action action) {
  static const char *const pages[PAGES] = {"A", "B", "C", "D", "A'"};
  static const char *const verbs[] = {
      [STORE] = "store", [MAP] = "map",         [SHOOT_DOWN] = "shootdown", [CLEAR_ACCESS] = "clear-access",
      [CLEAN] = "clean", [MIGRATE] = "migrate", [SWAP_OUT] = "swap",        [TOGGLE_PROTECTION] = "mprotect",
      [EXIT] = "exit",   [AGE] = "age",         [COLLAPSE] = "collapse",    [SPLIT] = "split"};
  switch (action.verb) {
  case LOAD: printf("load%u %s", action.code + 1, pages[action.page]); break;
  case LOAD_ACROSS: printf("load%u %s from another page's base", action.code + 1, pages[action.page]); break;
  case EVICT_FROM_L1I: printf("evict block%u from the L1i", action.code + 1); break;
  case EVICT_FROM_L2: printf("evict block%u from the L2", action.code + 1); break;
  case SWITCH: printf("switch"); break;
  case WAKE: printf("end the period"); break;
  default: printf("%s %s", verbs[action.verb], pages[action.page]);
  }
  if (scene->cores > 1 && action.verb != MAP) printf(" on core %u", action.core);
}
