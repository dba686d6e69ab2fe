/* Control messages. Their layout is the same for the guest and the host; the descriptors in them are not. */
#pragma once

#include "guest/kernel/fs/file.h"

#include <sys/socket.h>

enum { MAX_PASSED_FILES = 253, MAX_CONTROL_SIZE = 4096 };

/* It holds a reference to each of its files. */
struct control {
  struct file *files[MAX_PASSED_FILES];
  size_t file_count;
  bool has_credentials;
  struct ucred credentials;
  _Alignas(
      size_t) uint8_t others[512]; /* whole messages that only the host understands, such as IP_PKTINFO */
  size_t others_size;
};

/* Room for messages, aligned for their headers. */
union control_buffer {
  uint8_t bytes[MAX_CONTROL_SIZE];
  size_t alignment;
};

void control_init(struct control *control);
void control_clear(struct control *control);

/* From the guest's sendmsg. The caller clears the control afterwards, even on failure. */
int control_from_guest(struct control *control, struct task *task, uint64_t address, uint64_t size);

/* For its recvmsg, with that call's flags. Installs the files, and updates `size` and `result_flags`. */
int control_to_guest(struct control *control, struct task *task, uint64_t address, uint64_t *size, int flags,
                     int *result_flags);

/* Whether it has a message of the level SOL_SOCKET besides files and credentials. */
bool control_has_unknown_kind(const struct control *control);

/* Returns the size, or -EOPNOTSUPP for a file that lives inside pcaxemu. */
int64_t control_to_host(const struct control *control, union control_buffer *buffer);
void control_from_host(struct control *control, struct fs *fs, const union control_buffer *buffer,
                       size_t size);
