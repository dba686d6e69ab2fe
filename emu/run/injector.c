#include "emu/run/injector.h"

#include "emu/run/program_symbol.h"

#include <stdlib.h>

bool injector_init(struct injector *injector, const struct options *options, struct symbols *symbols,
                   const struct address_space *space, struct error *error) {
  injector->count = options->injection_count;
  injector->plan = xcalloc(injector->count, sizeof *injector->plan);
  for (size_t i = 0; i < injector->count; i++) {
    const struct injection *injection = &options->injections[i];
    struct planned_injection *planned = &injector->plan[i];
    *planned = (struct planned_injection){injection, injection->first, injection->start, injection->end};
    if (injection->pages == PAGES_ALL) planned->start = 0, planned->end = BIT(ADDRESS_BITS);
    if (injection->pages == PAGES_SYMBOL &&
        !program_symbol_find(symbols, space, "--inject", injection->symbol, &planned->start, &planned->end,
                             error))
      return false;
    planned->start = page_floor(min_u64(planned->start, BIT(ADDRESS_BITS)));
    planned->end = page_ceil(min_u64(planned->end, BIT(ADDRESS_BITS)));
  }
  return true;
}

void injector_free(struct injector *injector) { free(injector->plan); }

void injector_fire(struct injector *injector, struct memory *memory, uint64_t instructions) {
  for (size_t i = 0; i < injector->count; i++) {
    struct planned_injection *planned = &injector->plan[i];
    const struct injection *injection = planned->injection;
    if (planned->due > instructions) continue;
    if (injection->pages == PAGES_COUNT) memory_apply_to_random(memory, injection->event, injection->count);
    else memory_apply_to_range(memory, NULL, injection->event, planned->start, planned->end);
    if (!injection->every || __builtin_add_overflow(planned->due, injection->every, &planned->due))
      planned->due = UNLIMITED;
  }
}

uint64_t injector_next_due(const struct injector *injector) {
  uint64_t due = UNLIMITED;
  for (size_t i = 0; i < injector->count; i++) due = min_u64(due, injector->plan[i].due);
  return due;
}
