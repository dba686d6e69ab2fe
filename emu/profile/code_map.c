#include "emu/profile/code_map.h"

#include "lib/random.h"

#include <stdlib.h>
#include <string.h>

enum { VIEW_ENTRIES = 1024, VIEW_WAYS = 4, FILE_PAGE_BITS = 40 };

void code_map_init(struct code_map *map) {
  *map = (struct code_map){.objects = numbering_create(sizeof(char *)),
                           .pages = numbering_create(sizeof(struct code_location))};
  pthread_mutex_init(&map->lock, NULL);
}

void code_map_free(struct code_map *map) {
  char **paths = map->objects.items;
  for (uint32_t i = 0; i < map->objects.count; i++) free(paths[i]);
  numbering_free(&map->objects);
  numbering_free(&map->pages);
  pthread_mutex_destroy(&map->lock);
}

void code_map_switch(struct code_map *map, const struct address_space *space) {
  map->space = space;
  map->asid = space_translation_base(space).asid;
}

struct code_location code_map_locate(const struct code_map *map, uint64_t name) {
  struct code_location page = *(struct code_location *)numbering_at(&map->pages, page_of(name));
  return (struct code_location){page.address + page_offset(name), page.object,
                                page.offset + page_offset(name)};
}

static uint32_t number_object(struct code_map *map, const char *path) {
  for (uint64_t hash = random_stream(0, path).state;; hash++) {
    uint32_t number = numbering_of(&map->objects, hash);
    char **copy = numbering_at(&map->objects, number);
    if (!*copy) *copy = xstrdup(path);
    if (strcmp(*copy, path) == 0) return number;
  }
}

static uint32_t number_page(struct code_map *map, uint64_t address) {
  pthread_mutex_lock(&map->lock);
  struct code_location location = space_locate(map->space, address);
  uint64_t key = page_of(address);
  if (location.object) {
    uint64_t object = number_object(map, location.object);
    location.object = *(char **)numbering_at(&map->objects, object);
    key = (object + 1) << FILE_PAGE_BITS | page_of(location.offset);
  }
  uint32_t known = map->pages.count, number = numbering_of(&map->pages, key);
  if (number == known) *(struct code_location *)numbering_at(&map->pages, number) = location;
  pthread_mutex_unlock(&map->lock);
  return number;
}

void code_view_init(struct code_view *view, struct code_map *map) {
  view->map = map;
  tlb_init(&view->pages, (struct geometry){VIEW_ENTRIES, VIEW_WAYS}, REPLACE_LRU);
}

void code_view_free(struct code_view *view) { tlb_free(&view->pages); }

uint64_t code_view_name(struct code_view *view, uint64_t pc) {
  page_tag page = tag_of(view->map->asid, page_of(pc));
  struct tlb_entry entry = tlb_lookup(&view->pages, page);
  if (!entry.pte) {
    entry = (struct tlb_entry){page, 1 + (uint64_t)number_page(view->map, page_floor(pc))};
    tlb_fill(&view->pages, entry);
  }
  return (entry.pte - 1) << PAGE_BITS | page_offset(pc);
}

void code_view_shootdown(struct code_view *view, const struct shootdown *shootdown) {
  tlb_shootdown(&view->pages, shootdown);
}
