/* System V message queues. */
#pragma once

#include "guest/kernel/ipc/object.h"

enum { MESSAGE_MAX_BYTES = 8192 };
enum { MESSAGE_QUEUE_BYTES = 16384 }; /* what a queue holds, unless a privileged process asks for more */

/* The part of struct msqid64_ds that follows its times. */
struct message_counts {
  uint64_t bytes, messages, byte_limit;
  int32_t last_sender, last_receiver;
};

struct message_queue {
  struct ipc_object object;
  int64_t send_time, receive_time;
  struct message_counts counts;
  struct message *oldest;
};

int messages_get(struct task *task, int32_t key, int flags);

/* msgsnd and msgrcv. At `address` is a type, and then `size` bytes of text. They may block. */
int64_t messages_send(struct task *task, struct message_queue *queue, uint64_t address, uint64_t size,
                      int flags);
int64_t messages_receive(struct task *task, struct message_queue *queue, uint64_t address, uint64_t size,
                         int64_t type, int flags);
