#include "emu/trace/layers.h"

#include <archive.h>
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { PACKED_BYTES = 1 << 16, PATIENCE_MILLISECONDS = 50 };

/* Enough for the padding that ends a tar archive, or a few small members. */
enum { MOST_TRAILING_BYTES = 1 << 20 };

struct layer {
  struct layers *layers;
  struct layer *outer; /* NULL for the file */
  size_t (*read)(struct layer *layer, void *buffer, size_t bytes);
  struct layer_head head;
  size_t head_served;
  uint64_t position; /* in its own bytes, or in the member's */
  struct archive *archive;
  z_stream gzip;
  bool decompresses, is_tar, between_gzip_members;
  unsigned char packed[PACKED_BYTES]; /* the outer layer's bytes, on their way in */
};

static size_t fail(struct layers *layers, const char *reason) {
  if (!layers->failure[0]) snprintf(layers->failure, sizeof layers->failure, "%s", reason);
  return 0;
}

static size_t fail_to_unpack(struct layers *layers, const char *reason) {
  char *text = xasprintf("it is truncated or damaged (%s)", reason ? reason : "the data ends too soon");
  fail(layers, text);
  free(text);
  return 0;
}

static size_t layer_read(struct layer *layer, void *buffer, size_t bytes) {
  size_t from_head = min_u64(bytes, layer->head.bytes - layer->head_served);
  if (!from_head) {
    size_t got = layer->layers->failure[0] ? 0 : layer->read(layer, buffer, bytes);
    layer->position += got;
    return got;
  }
  memcpy(buffer, (char *)layer->head.records + layer->head_served, from_head);
  layer->head_served += from_head;
  return from_head;
}

static void read_head(struct layer *layer) {
  struct layer_head *head = &layer->head;
  size_t filled = head->bytes = layer->head_served = layer->position = 0;
  for (size_t got = 1; got && filled < sizeof head->records; filled += got)
    got = layer_read(layer, (char *)head->records + filled, sizeof head->records - filled);
  head->bytes = filled;
}

static struct layer *push(struct layers *layers, size_t (*read)(struct layer *, void *, size_t)) {
  struct layer *layer = xcalloc(1, sizeof *layer);
  layer->layers = layers;
  layer->outer = layers->innermost;
  layer->read = read;
  return layers->innermost = layer;
}

/* The file */

static size_t read_file(struct layer *layer, void *buffer, size_t bytes) {
  struct layers *layers = layer->layers;
  struct pollfd input = {.fd = layers->descriptor, .events = POLLIN};
  while (!layers->abandoned && !*layers->interrupted) {
    if (layers->may_block && poll(&input, 1, PATIENCE_MILLISECONDS) <= 0) continue;
    ssize_t got = read(layers->descriptor, buffer, bytes);
    layers->file_ended |= got == 0;
    if (got >= 0) return (size_t)got;
    if (errno != EINTR && errno != EAGAIN) return fail(layers, strerror(errno));
  }
  return fail(layers, "reading was stopped");
}

void layers_push_file(struct layers *layers) { read_head(push(layers, read_file)); }

/* gzip goes through zlib, since libarchive does not check its CRC and would pass damage on as instructions */

static size_t read_gzip(struct layer *layer, void *buffer, size_t bytes) {
  z_stream *stream = &layer->gzip;
  stream->next_out = buffer;
  stream->avail_out = (uInt)bytes;
  while (stream->avail_out == bytes) {
    int result = inflate(stream, Z_NO_FLUSH);
    if (result == Z_BUF_ERROR) {
      stream->next_in = layer->packed;
      stream->avail_in = (uInt)layer_read(layer->outer, layer->packed, PACKED_BYTES);
      if (!stream->avail_in) return layer->between_gzip_members ? 0 : fail_to_unpack(layer->layers, NULL);
      continue;
    }
    if (result != Z_OK && result != Z_STREAM_END) return fail_to_unpack(layer->layers, stream->msg);
    layer->between_gzip_members = result == Z_STREAM_END;
    if (layer->between_gzip_members) inflateReset(stream);
  }
  return bytes - stream->avail_out;
}

static void push_gzip(struct layers *layers) {
  enum { WITH_GZIP_HEADER = 16 };
  struct layer *layer = push(layers, read_gzip);
  if (inflateInit2(&layer->gzip, WITH_GZIP_HEADER + MAX_WBITS) != Z_OK) fail(layers, "zlib could not start");
  read_head(layer);
}

/* All else goes through libarchive */

static la_ssize_t supply_archive(struct archive *archive, void *context, const void **bytes) {
  (void)archive;
  struct layer *layer = context;
  *bytes = layer->packed;
  return (la_ssize_t)layer_read(layer->outer, layer->packed, PACKED_BYTES);
}

static size_t read_archive(struct layer *layer, void *buffer, size_t bytes) {
  if (archive_format(layer->archive) == ARCHIVE_FORMAT_EMPTY) return 0;
  la_ssize_t got = archive_read_data(layer->archive, buffer, bytes);
  return got < 0 ? fail_to_unpack(layer->layers, archive_error_string(layer->archive)) : (size_t)got;
}

struct archive_entry *layers_next_member(struct layers *layers) {
  struct layer *layer = layers->innermost;
  struct archive_entry *entry = NULL;
  int result = archive_read_next_header(layer->archive, &entry);
  if (result == ARCHIVE_OK || result == ARCHIVE_WARN) {
    read_head(layer);
    return entry;
  }
  if (result != ARCHIVE_EOF) fail_to_unpack(layers, archive_error_string(layer->archive));
  return NULL;
}

/* To libarchive, bytes of no format are an archive with one member. */
static struct archive_entry *push_archive(struct layers *layers, struct archive *archive) {
  struct layer *layer = push(layers, read_archive);
  layer->archive = archive;
  archive_read_support_format_raw(archive);
  archive_read_support_format_empty(archive);
  if (archive_read_open(archive, layer, NULL, supply_archive, NULL) == ARCHIVE_OK)
    return layers_next_member(layers);
  fail_to_unpack(layers, archive_error_string(archive));
  return NULL;
}

void layers_push_decompressor(struct layers *layers) {
  static const unsigned char gzip_magic[] = {0x1f, 0x8b, Z_DEFLATED};
  const struct layer_head *head = layers_head(layers);
  if (head->bytes >= sizeof gzip_magic && memcmp(head->records, gzip_magic, sizeof gzip_magic) == 0) {
    push_gzip(layers);
  } else {
    struct archive *archive = archive_read_new();
    archive_read_support_filter_xz(archive);
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_zstd(archive);
    push_archive(layers, archive);
  }
  layers->innermost->decompresses = true;
}

struct archive_entry *layers_push_tar(struct layers *layers) {
  struct archive *archive = archive_read_new();
  archive_read_support_format_tar(archive);
  struct archive_entry *entry = push_archive(layers, archive);
  if ((archive_format(archive) & ARCHIVE_FORMAT_BASE_MASK) != ARCHIVE_FORMAT_TAR) return NULL;
  layers->innermost->is_tar = true;
  if (!entry) fail(layers, "it is not a ChampSim trace: it starts with zeros"); /* as an empty archive does */
  return entry;
}

/* Any layer */

void layers_pop(struct layers *layers) {
  struct layer *layer = layers->innermost;
  layers->innermost = layer->outer;
  if (layer->read == read_gzip) inflateEnd(&layer->gzip);
  archive_read_free(layer->archive);
  free(layer);
}

const struct layer_head *layers_head(const struct layers *layers) { return &layers->innermost->head; }

uint64_t layers_position(const struct layers *layers) {
  const struct layer *layer = layers->innermost;
  while (layer->outer && !layer->is_tar) layer = layer->outer;
  return layer->position;
}

/* A compressed archive's checksum comes after its last member. */
static void read_on_to_checksums(struct layers *layers) {
  unsigned char discarded[BUFSIZ];
  for (struct layer *layer = layers->innermost->outer; layer; layer = layer->outer)
    for (size_t total = 0, got = layer->decompresses; got && total < MOST_TRAILING_BYTES; total += got)
      got = layer_read(layer, discarded, sizeof discarded);
}

size_t layers_read(struct layers *layers, void *buffer, size_t bytes) {
  size_t got = layer_read(layers->innermost, buffer, bytes);
  if (!got) read_on_to_checksums(layers);
  return got;
}
