/* Explores every state that a tiny system can reach, breadth first, and stops at the first unsafe access.
 *
 *   explore SCENE [--break RULE] -m MACHINE
 *
 * Prints "safe in N states", or the fault and the shortest sequence that leads to it. */
#include "emu/cli/options.h"
#include "lib/random.h"
#include "tests/explore/scenes.h"
#include "tests/explore/state.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct node {
  struct state state;
  uint32_t parent, action;
};

struct search {
  struct world world;
  struct action actions[MAX_ACTIONS];
  struct node *nodes; /* in the order found, which makes them the queue too */
  uint32_t *table;    /* open hashing: a node's index plus one */
  size_t count, table_size;
};

static uint32_t *find(const struct search *search, const struct state *state) {
  uint64_t words[STATE_BYTES / sizeof(uint64_t)], hash = 0;
  memcpy(words, state, sizeof words);
  for (size_t i = 0; i < COUNT_OF(words); i++) hash = (hash ^ hash >> 32) * 0x9e3779b1 + words[i];
  hash = random_mix(hash);
  for (;; hash++) {
    uint32_t *bucket = &search->table[hash & (search->table_size - 1)];
    if (!*bucket || memcmp(&search->nodes[*bucket - 1].state, state, sizeof *state) == 0) return bucket;
  }
}

static void grow(struct search *search) {
  search->table_size = search->table_size ? 2 * search->table_size : 1024;
  search->nodes = xreallocarray(search->nodes, search->table_size / 2, sizeof *search->nodes);
  free(search->table);
  search->table = xcalloc(search->table_size, sizeof *search->table);
  for (size_t i = 0; i < search->count; i++) *find(search, &search->nodes[i].state) = i + 1;
}

static void visit(struct search *search, uint32_t parent, uint32_t action) {
  if (search->count == search->table_size / 2) grow(search);
  struct node node = {state_save(&search->world), parent, action};
  uint32_t *bucket = find(search, &node.state);
  if (*bucket) return;
  search->nodes[search->count++] = node;
  *bucket = search->count;
}

static void print_path(const struct search *search, uint32_t node) {
  if (node == 0) return;
  print_path(search, search->nodes[node].parent);
  scene_print_action(search->world.scene, search->actions[search->nodes[node].action]);
  printf(", ");
}

static bool explore(struct search *search) {
  static const char *const faults[] = {[STALE_TRANSLATION] = "stale translation",
                                       [LOST_DIRTY_BIT] = "lost Dirty bit",
                                       [CHECK_DISAGREES] = "a fault that the coherence check misses"};
  unsigned action_count = scene_list_actions(search->world.scene, search->actions);
  visit(search, 0, 0);
  for (uint32_t node = 0; node < search->count; node++) {
    enum outcome outcome = SAFE;
    for (unsigned i = 0; i < action_count; i++) {
      if (outcome != IMPOSSIBLE) state_restore(&search->world, &search->nodes[node].state);
      outcome = world_act(&search->world, search->actions[i]);
      if (outcome == SAFE) visit(search, node, i);
      if (outcome <= SAFE) continue;
      printf("%s: ", faults[outcome]);
      print_path(search, node);
      scene_print_action(search->world.scene, search->actions[i]);
      printf("\n");
      return false;
    }
  }
  printf("safe in %zu states%s\n", search->count,
         search->world.has_used_a_design ? "" : ", in which no design served an access");
  return true;
}

int main(int argc, char **argv) {
  const struct scene *scene = argc > 1 ? scene_named(argv[1]) : NULL;
  struct options options;
  struct error error = {.message = "usage: explore wide|deep|row|block|run|cores [--break RULE] -m MACHINE"};
  /* The scene's place takes the cores, and the options want a program. */
  char **arguments = xcalloc(argc + 2, sizeof *arguments);
  char cores[] = "--cores=2", no_program[] = "none";
  memcpy(arguments, argv, argc * sizeof *arguments);
  arguments[1] = cores;
  arguments[argc] = no_program;
  if (!scene || options_parse(&options, argc + 1, arguments, &error) != OPTIONS_RUN) {
    fprintf(stderr, "%s\n", error.message);
    free(arguments);
    return STATUS_FAILED;
  }
  static struct search search;
  world_init(&search.world, scene, &options.machines[0].mmu, options.broken_rules);
  bool safe = explore(&search);
  world_free(&search.world);
  options_free(&options);
  free(arguments);
  return safe ? EXIT_SUCCESS : EXIT_FAILURE;
}
