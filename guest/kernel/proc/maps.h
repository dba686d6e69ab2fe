/* The part of memory.c's nodes that maps.c holds. */
#pragma once

#include "guest/kernel/proc/nodes.h"

void proc_declare_maps(struct proc_tree *tree);
