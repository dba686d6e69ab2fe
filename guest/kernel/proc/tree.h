/* The declared nodes, arranged by folder. */
#pragma once

#include "guest/kernel/proc/nodes.h"

struct proc_tree {
  struct proc_node node;             /* its name is the last component, and its type is never 0 */
  struct proc_tree *children, *next; /* sorted by name */
};

void proc_tree_destroy(struct proc_tree *tree);

/* `name` is empty, or starts with a slash. NULL if there is no such node. */
const struct proc_tree *proc_tree_find(const struct proc_tree *tree, const char *name);
