/* Runs single instructions on a bare Unicorn, with no MMU, and tells what they did. */
#pragma once

#include "emu/decode/decode.h"
#include "lib/random.h"

typedef unsigned __int128 value_t;

/* Registers by the decoder's numbers; NO_REGISTER's stays 0. */
struct state {
  value_t registers[REGISTER_FLAGS + 1];
};

struct outcome {
  struct state state;
  bool undefined, faulted;
  uint64_t pc;
  bool read, wrote;
  uint64_t first, end; /* the bytes touched */
  uint64_t stores;     /* a hash of their addresses and values */
};

/* The words whose bits under `mask` are `value`. */
struct form {
  const char *name;
  uint32_t mask, value;
};

struct oracle;

static inline bool oracle_is_store_exclusive(uint32_t word) { return (word & 0x3fc00000) == 0x08000000; }

struct oracle *oracle_create(void);
void oracle_destroy(struct oracle *oracle);

/* A word of the form, in which register 31 is commoner than by chance. */
uint32_t oracle_pick_word(const struct form *form, struct random *random);

value_t oracle_pick_value(unsigned number, struct random *random);

/* Random registers, but for those that keep the word's access, if it has one, inside the memory. */
struct state oracle_pick_state(uint32_t word, struct random *random);

/* Makes this the instruction to run, and returns its address. */
uint64_t oracle_load(struct oracle *oracle, uint32_t word);

/* Memory is put back afterwards. */
struct outcome oracle_run(struct oracle *oracle, const struct state *state);
