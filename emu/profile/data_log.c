#include "emu/profile/data_log.h"

#include "lib/random.h"

/* madvise and mprotect may cut a .bss into mappings. */
enum { MOST_BSS_MAPPINGS = 16 };

struct data_log data_log_create(void) {
  return (struct data_log){numbering_create(sizeof(struct data_piece)),
                           numbering_create(sizeof(struct variables *))};
}

void data_log_free(struct data_log *log) {
  struct variables **files = log->files.items;
  for (uint32_t i = 0; i < log->files.count; i++) variables_destroy(files[i]);
  numbering_free(&log->files);
  numbering_free(&log->pieces);
}

static const struct variables *variables_of(struct data_log *log, const char *path) {
  struct variables **kept = numbering_item(&log->files, (uintptr_t)path);
  if (!*kept) *kept = variables_read(path);
  return *kept;
}

/* A .bss is anonymous memory that carries on from a file's last mapping, and lies within the file's image. */
static void find_bss_file(struct data_log *log, const struct address_space *space, struct data_piece *piece) {
  struct data_location below = piece->place;
  for (unsigned i = 0; i < MOST_BSS_MAPPINGS; i++)
    if (below.kind == DATA_ANONYMOUS && below.callers == piece->place.callers)
      below = space_locate_data(space, below.start - 1);
  if (below.kind != DATA_FILE) return;
  const struct variables *variables = variables_of(log, below.object);
  uint64_t offset = below.offset + (piece->place.start - below.start);
  if (offset >= variables->image_end) return;
  piece->variables = variables;
  piece->place.object = below.object;
  piece->place.offset = offset;
}

static uint64_t key_of(const struct data_location *place) {
  uint64_t owner = (uintptr_t)place->object ^ (uintptr_t)place->callers;
  return random_mix(random_mix(random_mix(owner + place->kind) + place->start + 3 * place->offset) +
                    place->end);
}

static struct data_piece *mapping_at(struct data_log *log, const struct address_space *space,
                                     uint64_t address) {
  struct data_location place = space_locate_data(space, address);
  /* Two programs may have a .bss at the same addresses. */
  uint64_t key = key_of(&place) + (place.callers ? 0 : (uintptr_t)space_program(space, NULL));
  struct data_piece *piece = numbering_item(&log->pieces, key);
  if (likely(piece->place.end)) return piece;
  piece->place = place;
  if (place.kind == DATA_FILE) piece->variables = variables_of(log, place.object);
  if (place.kind == DATA_ANONYMOUS) find_bss_file(log, space, piece);
  return piece;
}

struct data_counts *data_log_in_program(struct data_log *log, const struct address_space *space,
                                        uint64_t address) {
  struct data_piece *piece = mapping_at(log, space, address);
  const struct symbol *variable =
      piece->variables
          ? symbol_table_at(&piece->variables->table, piece->place.offset + (address - piece->place.start))
          : NULL;
  if (!variable) return &piece->counts;
  const char *object = piece->place.object;
  piece = numbering_item(&log->pieces, (uintptr_t)variable);
  piece->variable = variable;
  piece->place = (struct data_location){DATA_FILE, variable->address, variable->end, .object = object};
  return &piece->counts;
}

struct data_counts *data_log_in_trace(struct data_log *log, const char *trace, uint64_t address) {
  struct data_piece *piece = numbering_item(&log->pieces, random_mix((uintptr_t)trace) + address / TRACE_GAP);
  struct data_location *place = &piece->place;
  if (!place->end) *place = (struct data_location){DATA_UNMAPPED, .start = UINT64_MAX, .object = trace};
  place->start = min_u64(place->start, page_floor(address));
  place->end = max_u64(place->end, page_floor(address) + PAGE_BYTES);
  return &piece->counts;
}
