/* The kinds of world, and what can happen in each. No one world has everything, or its states would be too
 * many. */
#pragma once

#include "tests/explore/world.h"

/* NULL for an unknown name. */
const struct scene *scene_named(const char *name);

/* Lists every action, whether or not it is possible now. Returns how many. */
enum { MAX_ACTIONS = 64 };
unsigned scene_list_actions(const struct scene *scene, struct action actions[MAX_ACTIONS]);
void scene_print_action(const struct scene *scene, struct action action);
