/* The nodes that /proc and /sys are made from. Each file here declares its own, once, when the guest first
 * looks. A folder exists if a node lies below it. "/proc/PID" stands for every process and thread. */
#pragma once

#include "guest/kernel/state.h"

#include <sys/stat.h>

/* Whom and what a node is about. */
struct subject {
  struct task *reader;
  struct process *process; /* below /proc/PID */
  struct task *thread;     /* the one named, or else the process's first; NULL in a zombie */
  bool names_thread;       /* below /proc/PID/task/TID */
  unsigned index;          /* the node's own */
};

struct proc_node {
  const char *name; /* absolute */
  const char *text; /* the contents, or a link's target, unless `show` or `read` gives them */
  void (*show)(FILE *out, const struct subject *subject);
  /* For a file too large to write out whole: fills in the bytes at `offset`. Returns how many, or -errno. */
  int64_t (*read)(const struct subject *subject, uint64_t offset, void *buffer, size_t size);
  void (*store)(const struct subject *subject, const char *text); /* NULL if it is read-only */
  mode_t type;                                                    /* 0 for a regular file */
  unsigned index; /* tells apart the nodes that share a function, such as one for each core */
};

struct proc_tree;

/* Both copy the names and texts. */
void proc_add(struct proc_tree *tree, const struct proc_node *nodes, size_t count);
void proc_add_text(struct proc_tree *tree, const char *folder, const char *name, const char *format, ...)
    PRINTF_LIKE(4);

/* One in each file of the same name. */
void proc_declare_cpus(struct proc_tree *tree, const struct kernel *kernel);
void proc_declare_memory(struct proc_tree *tree);
void proc_declare_process(struct proc_tree *tree);
void proc_declare_system(struct proc_tree *tree);

/* Lines of /proc/PID/status. */
void proc_status_of_cpus(FILE *out, const struct subject *subject);
void proc_status_of_memory(FILE *out, const struct subject *subject);

enum { KILOBYTES_PER_PAGE = PAGE_BYTES / 1024 };
