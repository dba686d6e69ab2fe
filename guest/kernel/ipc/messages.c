#include "guest/kernel/ipc/messages.h"

#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/state.h"

#include <stdlib.h>
#include <sys/msg.h>

struct message {
  struct message *next;
  uint64_t size;
  int64_t type; /* with the text, as the guest lays them out */
  char text[];
};

static void free_messages(struct ipc_object *object) {
  for (struct message *message = ((struct message_queue *)object)->oldest, *next; message; message = next) {
    next = message->next;
    free(message);
  }
}

int messages_get(struct task *task, int32_t key, int flags) {
  struct ipc_object *found;
  int result = ipc_look_up(&task->kernel->message_queues, task, key, flags, &found);
  if (result || found) return result ?: found->id;
  struct message_queue *queue = ipc_create(&task->kernel->message_queues, task, key, flags, sizeof *queue);
  queue->object.empty = free_messages;
  queue->counts.byte_limit = MESSAGE_QUEUE_BYTES;
  return queue->object.id;
}

static int64_t await_change(struct task *task, const struct message_queue *queue, const char *what) {
  wait_on_channel(task, &queue->object);
  return wait_block(task, WAIT_INTERRUPTS, "%s in message queue %d", what, queue->object.id);
}

int64_t messages_send(struct task *task, struct message_queue *queue, uint64_t address, uint64_t size,
                      int flags) {
  struct message_counts *counts = &queue->counts;
  int64_t type;
  if (user_read(task_space(task), address, &type, sizeof type)) return -EFAULT;
  if (size > MESSAGE_MAX_BYTES || type < 1) return -EINVAL;
  if (size && user_accessible(task_space(task), address + sizeof type, size, ACCESS_LOAD) < size)
    return -EFAULT;
  if (ipc_check_rights(&queue->object, task, IPC_WRITE)) return -EACCES;
  if (counts->bytes + size > counts->byte_limit || counts->messages >= counts->byte_limit)
    return flags & IPC_NOWAIT ? -EAGAIN : await_change(task, queue, "room");

  struct message *message = xcalloc(1, sizeof *message + size), **link = &queue->oldest;
  *message = (struct message){.size = size, .type = type};
  if (user_read(task_space(task), address + sizeof type, message->text, size)) {
    free(message);
    return -EFAULT;
  }
  while (*link) link = &(*link)->next;
  *link = message;
  counts->bytes += size;
  counts->messages++;
  counts->last_sender = task->process->pid;
  queue->send_time = ipc_time(task);
  wait_wake(task->kernel, &queue->object);
  return 0;
}

/* A type of 0 takes any message, and a negative one the lowest type up to its size. NULL if there is none. */
static struct message **choose(struct message_queue *queue, int64_t type, bool except) {
  struct message **lowest = NULL;
  for (struct message **link = &queue->oldest; *link; link = &(*link)->next) {
    int64_t own = (*link)->type;
    if (!type || (type > 0 && (own == type) != except)) return link;
    if (type < 0 && -own >= type && (!lowest || own < (*lowest)->type)) lowest = link;
  }
  return lowest;
}

int64_t messages_receive(struct task *task, struct message_queue *queue, uint64_t address, uint64_t size,
                         int64_t type, int flags) {
  if (size > INT64_MAX) return -EINVAL;
  if (flags & MSG_COPY) return -ENOSYS;
  if (ipc_check_rights(&queue->object, task, IPC_READ)) return -EACCES;
  struct message **link = choose(queue, type, flags & MSG_EXCEPT);
  if (!link) return flags & IPC_NOWAIT ? -ENOMSG : await_change(task, queue, "a message");
  struct message *message = *link;
  if (message->size > size && !(flags & MSG_NOERROR)) return -E2BIG;
  size = min_u64(size, message->size);
  /* A bad buffer loses the message. */
  int error = user_write(task_space(task), address, &message->type, sizeof type + size);

  *link = message->next;
  queue->counts.bytes -= message->size;
  queue->counts.messages--;
  queue->counts.last_receiver = task->process->pid;
  queue->receive_time = ipc_time(task);
  free(message);
  wait_wake(task->kernel, &queue->object);
  return error ?: (int64_t)size;
}
