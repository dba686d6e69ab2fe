#include "emu/profile/data_names.h"

#include "emu/profile/allocators.h"
#include "lib/printable.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A piece, and then a row. Pieces share a row if their first three members are equal. */
struct owned {
  enum data_owner owner;
  const char *object;
  uint64_t identity;
  const struct symbol *variable;
  struct code_location call;
  uint64_t start, end, bytes;
  struct data_counts counts;
};

static void own_anonymous(struct owned *owned, struct symbols *symbols, const struct data_location *place) {
  struct asker asker = allocators_find_asker(symbols, place);
  if (asker.kind != DATA_ANONYMOUS) {
    owned->owner = asker.kind == DATA_HEAP ? OWNER_HEAP : OWNER_STACK;
  } else if (asker.is_named) {
    owned->owner = OWNER_CALL;
    owned->call = asker.call;
    owned->object = asker.call.object;
    owned->identity = asker.call.offset;
  } else {
    owned->object = asker.call.object;
    owned->identity = place->callers ? (uintptr_t)place->callers : place->start;
  }
}

static struct owned own(const struct data_piece *piece, struct symbols *symbols) {
  const struct data_location *place = &piece->place;
  struct owned owned = {OWNER_RANGE,           place->object,     .variable = piece->variable,
                        .start = place->start, .end = place->end, .counts = piece->counts};
  if (piece->variable) {
    owned.owner = OWNER_VARIABLE;
    owned.identity = place->start;
  } else if (place->kind == DATA_FILE) {
    owned.owner = OWNER_FILE;
    owned.start = place->offset;
    owned.end = place->offset + (place->end - place->start);
  } else if (place->kind == DATA_HEAP || place->kind == DATA_STACK) {
    owned.owner = place->kind == DATA_HEAP ? OWNER_HEAP : OWNER_STACK;
  } else if (place->kind == DATA_ANONYMOUS && !place->object) {
    own_anonymous(&owned, symbols, place);
  }
  return owned;
}

static int compare_numbers(uint64_t a, uint64_t b) { return (a > b) - (a < b); }

static int compare_files(const struct owned *a, const struct owned *b) {
  if (a->owner != b->owner) return compare_numbers(a->owner, b->owner);
  return strcmp(a->object ? a->object : "", b->object ? b->object : "");
}

static int by_owner(const void *left, const void *right) {
  const struct owned *a = left, *b = right;
  return compare_files(a, b) ?: compare_numbers(a->identity, b->identity) ?: compare_numbers(a->start, b->start);
}

/* An identity may be a pointer, so it settles only what nothing else does. */
static int by_misses(const void *left, const void *right) {
  const struct owned *a = left, *b = right;
  return compare_numbers(b->counts.misses, a->counts.misses)  ?: compare_numbers(b->counts.walks, a->counts.walks)
         ?: compare_files(a, b) ?: compare_numbers(a->start, b->start) ?: compare_numbers(a->end, b->end)
         ?: compare_numbers(a->counts.store_misses, b->counts.store_misses) ?: by_owner(a, b);
}

static bool continues(const struct owned *row, const struct owned *piece) {
  if (compare_files(row, piece) || row->identity != piece->identity) return false;
  return row->owner != OWNER_RANGE || piece->start < row->end + TRACE_GAP;
}

static void add_counts(struct data_counts *sum, const struct data_counts *counts) {
  sum->misses += counts->misses;
  sum->store_misses += counts->store_misses;
  sum->walks += counts->walks;
}

/* Turns pieces into rows, in place. Addresses that two pieces share are counted once in `bytes`. */
static size_t gather(struct owned *pieces, size_t count) {
  size_t rows = 0;
  qsort(pieces, count, sizeof *pieces, by_owner);
  for (const struct owned *piece = pieces; piece < pieces + count; piece++) {
    if (rows && continues(&pieces[rows - 1], piece)) {
      struct owned *row = &pieces[rows - 1];
      if (piece->end > row->end) row->bytes += piece->end - max_u64(piece->start, row->end);
      row->end = max_u64(row->end, piece->end);
      add_counts(&row->counts, &piece->counts);
    } else {
      pieces[rows] = *piece;
      pieces[rows++].bytes = piece->end - piece->start;
    }
  }
  return rows;
}

const char *data_owner_name(enum data_owner owner) {
  static const char *const names[DATA_OWNERS] = {"variable", "file", "heap", "stack", "allocation", "range"};
  return names[owner];
}

static char *name_of(const struct owned *row, const struct code_details *call) {
  switch (row->owner) {
  case OWNER_VARIABLE: return symbol_demangled(row->variable);
  case OWNER_FILE: assert(row->object); return xstrdup(basename(row->object));
  case OWNER_HEAP: return xstrdup("[heap]");
  case OWNER_STACK: return xstrdup("[stack]");
  case OWNER_CALL: return xstrdup(call->symbol);
  default: return xasprintf("0x%" PRIx64 "-0x%" PRIx64, row->start, row->end);
  }
}

static struct problem_data describe(const struct owned *row, struct symbols *symbols) {
  struct problem_data data = {.owner = row->owner,
                              .object = row->object ? printable_copy(row->object) : NULL,
                              .call = symbols_details(symbols, &row->call),
                              .bytes = row->owner == OWNER_RANGE ? row->end - row->start : row->bytes,
                              .counts = row->counts};
  char *name = name_of(row, &data.call);
  data.name = printable_copy(name);
  free(name);
  return data;
}

void data_names_summarise(const struct data_log *log, struct symbols *symbols,
                          struct profile_summary *summary) {
  const struct data_piece *pieces = log->pieces.items;
  struct owned *rows = xcalloc(log->pieces.count, sizeof *rows);
  size_t count = 0;
  for (const struct data_piece *piece = pieces; piece < pieces + log->pieces.count; piece++) {
    if (piece->counts.misses) rows[count++] = own(piece, symbols);
    add_counts(&summary->data_total, &piece->counts);
  }
  count = gather(rows, count);
  qsort(rows, count, sizeof *rows, by_misses);
  summary->problem_data_count = min_u64(count, LISTED_PROBLEMS);
  summary->problem_data = xcalloc(summary->problem_data_count, sizeof *summary->problem_data);
  for (size_t i = 0; i < summary->problem_data_count; i++)
    summary->problem_data[i] = describe(&rows[i], symbols);
  free(rows);
}

void problem_data_free(struct problem_data *data) {
  free(data->name);
  free(data->object);
  code_details_free(&data->call);
}
