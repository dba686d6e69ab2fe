/* The tables that /proc and /sys are made from. A folder exists if a node lies below it. */
#pragma once

#include "guest/kernel/state.h"

#include <sys/stat.h>

/* Whom a node is about. */
struct subject {
  struct task *reader;
  struct process *process; /* below /proc/PID */
  struct task *thread;     /* the one named, or else the process's first; NULL in a zombie */
  bool names_thread;       /* below /proc/PID/task/TID */
};

struct proc_node {
  const char *name;
  const char *text; /* the contents, or a link's target, unless `show` writes them */
  void (*show)(FILE *out, const struct subject *subject);
  void (*store)(const struct subject *subject, const char *text); /* NULL if it is read-only */
  mode_t type;                                                    /* 0 for a regular file */
};

/* Each ends with a node that has no name. The first has absolute names, the second those below /proc/PID. */
extern const struct proc_node SYSTEM_NODES[], PROCESS_NODES[];

enum { KILOBYTES_PER_PAGE = PAGE_BYTES / 1024 };

/* In maps.c. */
void proc_show_maps(FILE *out, const struct subject *subject);
void proc_show_smaps(FILE *out, const struct subject *subject);
