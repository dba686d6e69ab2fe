/* What guest sockets have sent to one another. */
#include "guest/kernel/net/state.h"

#include <stdlib.h>

/* Counted against a buffer for each packet, so that tiny ones cannot pile up without end. */
enum { PACKET_OVERHEAD = 64 };

void socket_wake_stalled(struct fs *fs) {
  for (struct socket *socket = network_of(fs)->sockets; socket; socket = socket->next) {
    if (!socket->stalled) continue;
    socket->stalled = false;
    file_notify(&socket->file, POLL_WRITABLE);
  }
}

size_t queue_charge(const struct packet_queue *queue) {
  return queue->bytes + queue->count * PACKET_OVERHEAD;
}

struct packet *queue_add(struct packet_queue *queue, struct message *message, size_t size) {
  struct packet *packet = xreallocarray(NULL, 1, sizeof *packet + size);
  uint64_t before = message->io->done;
  if (io_get(message->io, packet->data, size) < size) {
    io_set_done(message->io, before);
    free(packet);
    return NULL;
  }
  const struct control *control = &message->control;
  const struct process *process = message->io->task->process;
  *packet = (struct packet){.size = size, .sender = control->credentials};
  if (!control->has_credentials)
    packet->sender =
        (struct ucred){process->pid, process->credentials.user.real, process->credentials.group.real};
  if (control->file_count && !before) {
    packet->files = xcalloc(control->file_count, sizeof(struct file *));
    for (; packet->file_count < control->file_count; packet->file_count++)
      packet->files[packet->file_count] = file_retain(control->files[packet->file_count]);
  }
  *(queue->first ? &queue->last->next : &queue->first) = packet;
  queue->last = packet;
  queue->bytes += size;
  queue->count++;
  return packet;
}

static void release_files(struct packet *packet) {
  while (packet->file_count) file_release(packet->files[--packet->file_count]);
}

void queue_drop_first(struct packet_queue *queue) {
  struct packet *packet = queue->first;
  queue->first = packet->next;
  queue->bytes -= packet->size - packet->taken;
  queue->count--;
  release_files(packet);
  free(packet->files);
  free(packet->source);
  free(packet);
}

static void hand_over_control(const struct packet *packet, struct control *control) {
  control->credentials = packet->sender;
  for (size_t i = 0; i < packet->file_count; i++)
    control->files[control->file_count++] = file_retain(packet->files[i]);
}

int64_t queue_read_stream(struct packet_queue *queue, struct message *message, bool keeps_senders_apart) {
  int64_t total = 0;
  int sender = queue->first->sender.pid;
  for (struct packet *packet = queue->first, *next; packet && io_left(message->io); packet = next) {
    if (message->control.file_count || (keeps_senders_apart && packet->sender.pid != sender)) break;
    next = packet->next;
    size_t left = packet->size - packet->taken,
           size = io_put(message->io, packet->data + packet->taken, left);
    if (!size) return total ? total : -EFAULT;
    total += (int64_t)size;
    hand_over_control(packet, &message->control);
    if (!(message->flags & MSG_PEEK)) {
      release_files(packet);
      packet->taken += size;
      queue->bytes -= size;
      if (size == left) queue_drop_first(queue);
    }
    if (size < left) break;
  }
  return total;
}

int64_t queue_read_packet(struct packet_queue *queue, struct message *message) {
  const struct packet *packet = queue->first;
  size_t whole = packet->size, size = io_put(message->io, packet->data, whole);
  if (size < whole) message->result_flags |= MSG_TRUNC;
  if (packet->source) message->address = *packet->source;
  hand_over_control(packet, &message->control);
  if (!(message->flags & MSG_PEEK)) queue_drop_first(queue);
  if (size < whole && message->io->cut_short) return -EFAULT;
  return (int64_t)(message->flags & MSG_TRUNC ? whole : size);
}
