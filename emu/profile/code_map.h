/* Gives each instruction a name that outlives its process and its frame: its place in a file, or its address
 * if it has no file. So a library's load is one static load, in every process and wherever it is mapped.
 *
 * A name is the number of a code page above the offset in that page, like an address. The map is shared; each
 * thread looks through a view of its own, which is kept and shot down like a TLB. */
#pragma once

#include "emu/profile/numbering.h"
#include "guest/kernel/mm/memory.h"
#include "mmu/tlb.h"

#include <pthread.h>

struct code_map {
  const struct address_space *space; /* the running one */
  uint16_t asid;
  pthread_mutex_t lock;
  struct numbering objects; /* a copy of each path, by its hash */
  struct numbering pages;   /* the struct code_location where each was first met */
};

struct code_view {
  struct code_map *map;
  struct tlb pages; /* in place of a descriptor, an entry holds 1 + the page's number */
};

void code_map_init(struct code_map *map);
void code_map_free(struct code_map *map);
void code_map_switch(struct code_map *map, const struct address_space *space);
struct code_location code_map_locate(const struct code_map *map, uint64_t name);

void code_view_init(struct code_view *view, struct code_map *map);
void code_view_free(struct code_view *view);

/* The name of the instruction at an address of the running space. */
uint64_t code_view_name(struct code_view *view, uint64_t pc);
void code_view_shootdown(struct code_view *view, const struct shootdown *shootdown);
