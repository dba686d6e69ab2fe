/* The signals that are pending for a thread or a process, each with its siginfo. */
#pragma once

#include "lib/util.h"

/* A set of signals is a uint64_t. */
#define SIGNAL_BIT(signal) BIT((signal)-1)

struct guest_siginfo {
  int32_t signal, error, code, padding;
  union {
    uint8_t bytes[112];
    struct {
      int32_t pid;
      uint32_t uid;
      uint64_t value;
    } sender;
    struct {
      int32_t id, overruns;
      uint64_t value;
    } timer;
    struct {
      int32_t pid;
      uint32_t uid;
      int32_t status, padding;
      int64_t user_ticks, system_ticks;
    } child;
    uint64_t fault_address;
  };
};

struct signal_queue {
  uint64_t set;
  struct guest_siginfo *entries; /* oldest first; NULL when there are none */
  size_t count;
};

void signal_queue_add(struct signal_queue *queue, const struct guest_siginfo *info);

/* Takes the oldest entry of the most urgent signal among `wanted`. False if there is none. */
bool signal_queue_take(struct signal_queue *queue, uint64_t wanted, struct guest_siginfo *info);

void signal_queue_discard(struct signal_queue *queue, uint64_t set);

/* The entry that a POSIX timer sent, or NULL. */
struct guest_siginfo *signal_queue_find_timer(const struct signal_queue *queue, int timer_id);
