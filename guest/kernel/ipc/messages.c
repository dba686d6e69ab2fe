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

/* A blocked msgrcv. A sender gives it the message, so that it is safe from rivals and the queue's removal. */
struct message_receiver {
  struct message_receiver *next;
  struct message_queue *queue; /* NULL once it has left the queue's list */
  struct task *task;
  struct message *message;
  uint64_t size;
  int64_t type;
  int flags;
};

static void withdraw(struct message_receiver *receiver) {
  struct message_receiver **link = &receiver->queue->receivers;
  while (*link != receiver) link = &(*link)->next;
  *link = receiver->next;
  receiver->queue = NULL;
}

static void empty_queue(struct ipc_object *object) {
  struct message_queue *queue = (struct message_queue *)object;
  while (queue->receivers) withdraw(queue->receivers);
  for (struct message *message = queue->oldest, *next; message; message = next) {
    next = message->next;
    free(message);
  }
}

int messages_get(struct task *task, int32_t key, int flags) {
  struct ipc_object *found;
  int result = ipc_look_up(&task->kernel->message_queues, task, key, flags, &found);
  if (result || found) return result ?: found->id;
  struct message_queue *queue = ipc_create(&task->kernel->message_queues, task, key, flags, sizeof *queue);
  queue->object.empty = empty_queue;
  queue->counts.byte_limit = MESSAGE_QUEUE_BYTES;
  return queue->object.id;
}

static int64_t await_change(struct task *task, const struct message_queue *queue, const char *what) {
  wait_on_channel(task, &queue->object);
  return wait_block(task, WAIT_INTERRUPTS, "%s in message queue %d", what, queue->object.id);
}

/* A type of 0 takes any message, and a negative one any type up to its size. */
static bool is_wanted(const struct message *message, int64_t type, int flags) {
  if (type <= 0) return !type || -message->type >= type;
  return (message->type == type) != !!(flags & MSG_EXCEPT);
}

static bool fits(const struct message *message, uint64_t size, int flags) {
  return message->size <= size || flags & MSG_NOERROR;
}

static void note_receipt(struct message_queue *queue, const struct task *task) {
  queue->counts.last_receiver = task->process->pid;
  queue->receive_time = ipc_time(task);
}

/* False if no blocked task takes it. */
static bool hand_over(struct message_queue *queue, struct message *message) {
  for (struct message_receiver *receiver = queue->receivers; receiver; receiver = receiver->next) {
    if (receiver->task->process->stopped || !is_wanted(message, receiver->type, receiver->flags) ||
        !fits(message, receiver->size, receiver->flags))
      continue;
    receiver->message = message;
    note_receipt(queue, receiver->task);
    withdraw(receiver);
    return true;
  }
  return false;
}

static int64_t post(struct task *task, struct message_queue *queue, struct message *message, int flags) {
  struct message_counts *counts = &queue->counts;
  if (ipc_check_rights(&queue->object, task, IPC_WRITE)) return -EACCES;
  if (counts->bytes + message->size > counts->byte_limit || counts->messages >= counts->byte_limit)
    return flags & IPC_NOWAIT ? -EAGAIN : await_change(task, queue, "room");
  if (!hand_over(queue, message)) {
    struct message **link = &queue->oldest;
    while (*link) link = &(*link)->next;
    *link = message;
    counts->bytes += message->size;
    counts->messages++;
  }
  counts->last_sender = task->process->pid;
  queue->send_time = ipc_time(task);
  wait_wake(task->kernel, &queue->object);
  return 0;
}

int64_t messages_send(struct task *task, struct message_queue *queue, uint64_t address, uint64_t size,
                      int flags) {
  int64_t type;
  if (user_read(task_space(task), address, &type, sizeof type)) return -EFAULT;
  if (size > MESSAGE_MAX_BYTES || type < 1) return -EINVAL;
  struct message *message = xcalloc(1, sizeof *message + size);
  *message = (struct message){.size = size, .type = type};
  int64_t result = user_read(task_space(task), address + sizeof type, message->text, size)
                       ?: post(task, queue, message, flags);
  if (result) free(message);
  return result;
}

/* The oldest that is wanted, and for a negative type of the lowest type too. NULL if there is none. */
static struct message **choose(struct message_queue *queue, int64_t type, int flags) {
  struct message **lowest = NULL;
  for (struct message **link = &queue->oldest; *link; link = &(*link)->next) {
    if (!is_wanted(*link, type, flags)) continue;
    if (type >= 0) return link;
    if (!lowest || (*link)->type < (*lowest)->type) lowest = link;
  }
  return lowest;
}

static void free_receiver(void *held) {
  struct message_receiver *receiver = held;
  if (receiver->queue) withdraw(receiver);
  free(receiver->message);
  free(receiver);
}

static int64_t await_message(struct message_receiver model) {
  if (!model.task->wait.held) {
    struct message_receiver **link = &model.queue->receivers;
    while (*link) link = &(*link)->next;
    *link = xcalloc(1, sizeof model);
    **link = model;
    wait_hold(model.task, *link, free_receiver);
  }
  return await_change(model.task, model.queue, "a message");
}

static int64_t copy_out(struct task *task, const struct message *message, uint64_t address, uint64_t size) {
  size = min_u64(size, message->size);
  return user_write(task_space(task), address, &message->type, sizeof message->type + size) ?: (int64_t)size;
}

int64_t messages_receive(struct task *task, int id, uint64_t address, uint64_t size, int64_t type,
                         int flags) {
  const struct message_receiver *receiver = task->wait.held;
  if (receiver && receiver->message) return copy_out(task, receiver->message, address, size);
  struct message_queue *queue = ipc_find(&task->kernel->message_queues, id);
  if (!queue) return ipc_missing(task);
  if (size > INT64_MAX) return -EINVAL;
  if (flags & MSG_COPY) return -ENOSYS;
  if (ipc_check_rights(&queue->object, task, IPC_READ)) return -EACCES;
  struct message **link = choose(queue, type, flags);
  if (!link && flags & IPC_NOWAIT) return -ENOMSG;
  if (!link)
    return await_message(
        (struct message_receiver){.queue = queue, .task = task, .size = size, .type = type, .flags = flags});
  struct message *message = *link;
  if (!fits(message, size, flags)) return -E2BIG;

  *link = message->next;
  queue->counts.bytes -= message->size;
  queue->counts.messages--;
  note_receipt(queue, task);
  wait_wake(task->kernel, &queue->object);
  int64_t result = copy_out(task, message, address, size); /* a bad buffer loses the message */
  free(message);
  return result;
}
