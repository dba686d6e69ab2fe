/* A hashed perceptron (Tarjan and Skadron, "Merging path and gshare indexing in perceptron branch
 * prediction", TACO 2005), with the geometric history lengths and the adaptive threshold of Seznec's O-GEHL
 * (ISCA 2005).
 *
 * Each table gives one weight, chosen by the PC and a hash of that table's length of global history. The sign
 * of their sum is the prediction. */
#pragma once

#include "lib/util.h"

enum { PERCEPTRON_TABLES = 16, PERCEPTRON_INDEX_BITS = 12 };

/* One lane for each of eight tables, so that their hashes move on together. */
typedef uint16_t history_lanes __attribute__((vector_size(16)));

struct history_hashes {
  history_lanes folded;  /* the history, cut into pieces as wide as an index and XORed together */
  history_lanes leaving; /* the outcomes that are next to fall off its end, the first in the top bit */
  history_lanes entry;   /* where a new outcome joins `leaving`, for a history that fits in it */
  history_lanes exit;    /* where a leaving outcome lies in `folded` */
};

struct perceptron {
  struct history_hashes hashes[2];
  uint16_t history[16]; /* the newest outcome is bit 0 of word 0; the words move up after 16 outcomes */
  unsigned outcomes;
  int threshold, threshold_pressure;
  int8_t weights[PERCEPTRON_TABLES][1 << PERCEPTRON_INDEX_BITS];
};

/* The memory must be zero. */
void perceptron_init(struct perceptron *perceptron);

/* Returns what it would have predicted, then learns the outcome and adds it to the history. */
bool perceptron_predict_and_learn(struct perceptron *perceptron, uint64_t pc, bool taken);
