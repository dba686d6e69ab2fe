#include "guest/kernel/net/state.h"

static int64_t receive_from_host(struct socket *socket, struct message *message) {
  struct fs *fs = socket->file.fs;
  union control_buffer control;
  struct iovec data = {fs->buffer, min_u64(io_left(message->io), FS_BUFFER_SIZE)};
  struct msghdr header = {
      .msg_name = &message->address.any,
      .msg_namelen = sizeof(struct sockaddr_storage),
      .msg_iov = &data,
      .msg_iovlen = 1,
      .msg_control = &control,
      .msg_controllen = sizeof control,
  };
  int flags =
      message->flags & (MSG_PEEK | MSG_OOB | MSG_ERRQUEUE | (socket->type == SOCK_STREAM ? 0 : MSG_TRUNC));
  ssize_t size = recvmsg(socket->host_fd, &header, flags | MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
  if (size < 0) return host_error();
  message->address.size = header.msg_namelen;
  message->result_flags |= header.msg_flags & ~MSG_CMSG_CLOEXEC;
  size_t stored = min_u64(size, data.iov_len), copied = io_put(message->io, fs->buffer, stored);
  control_from_host(&message->control, fs, &control, header.msg_controllen);
  return copied < stored ? -EFAULT : size;
}

static int64_t receive_queued(struct socket *socket, struct message *message) {
  int64_t result = socket->type == SOCK_STREAM
                       ? queue_read_stream(&socket->queue, message, socket->passes_credentials)
                       : queue_read_packet(&socket->queue, message);
  message->control.has_credentials = socket->passes_credentials && result >= 0;
  struct socket *peer = socket->peer;
  if (!socket_has_connections(socket)) {
    if (socket->family == AF_UNIX) socket_wake_stalled(socket->file.fs);
  } else if (peer && peer->stalled && socket_is_writable(peer)) {
    peer->stalled = false;
    file_notify(&peer->file, POLL_WRITABLE);
  }
  return result;
}

bool socket_wants_more(const struct socket *socket, const struct message *message) {
  const struct task *task = message->io->task;
  if (socket->type != SOCK_STREAM || !socket->queue.first || socket->receive_shut || socket->error)
    return false;
  if (message->flags & (MSG_DONTWAIT | MSG_OOB | MSG_ERRQUEUE) || message->io->flags & RWF_NOWAIT ||
      socket->file.flags & O_NONBLOCK)
    return false;
  if (task->wait.deadline <= clock_monotonic(task->kernel) || socket->peer->stalled) return false;
  bool peeks_at_all = socket_is_tcp(socket) && message->flags & MSG_WAITALL;
  return socket->queue.bytes <
         min_u64(io_left(message->io), peeks_at_all ? UINT64_MAX : (uint64_t)socket->low_water);
}

int64_t socket_receive_some(struct socket *socket, struct message *message) {
  if (socket->queue.first && !(message->flags & (MSG_OOB | MSG_ERRQUEUE)))
    return receive_queued(socket, message);
  if (socket->error) return -socket_take_error(socket);
  if (socket_faces_host(socket)) {
    int64_t result = receive_from_host(socket, message);
    if (result != -EAGAIN) return result;
  }
  if (message->flags & MSG_OOB) return -EINVAL;
  if (socket->state == SOCKET_IDLE && socket_has_connections(socket))
    return socket->family == AF_UNIX && socket->type == SOCK_STREAM ? -EINVAL : -ENOTCONN;
  return socket->receive_shut && !(message->flags & MSG_ERRQUEUE) ? 0 : -EAGAIN;
}

static int64_t block(struct socket *socket, const struct message *message) {
  return message->flags & (MSG_DONTWAIT | MSG_ERRQUEUE)
             ? -EAGAIN
             : file_block(&socket->file, message->io->task, POLLIN);
}

static int64_t receive_all(struct socket *socket, struct message *message) {
  struct io *io = message->io;
  io_set_done(io, io->task->wait.progress);
  int64_t result;
  do result = socket_receive_some(socket, message);
  while (result > 0 && io_left(io) && !message->control.file_count);
  io->task->wait.progress = io->done;
  if (result == -EAGAIN) result = block(socket, message);
  return io->done && result != SYSCALL_BLOCKED ? (int64_t)io->done : result;
}

int64_t socket_receive(struct socket *socket, struct message *message) {
  if (socket->type == SOCK_STREAM && (message->flags & (MSG_WAITALL | MSG_PEEK)) == MSG_WAITALL)
    return receive_all(socket, message);
  int64_t result = socket_wants_more(socket, message) ? -EAGAIN : socket_receive_some(socket, message);
  return result == -EAGAIN ? block(socket, message) : result;
}
