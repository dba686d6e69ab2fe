#include "guest/kernel/net/state.h"

#include "guest/kernel/fs/types/host_stream.h"

enum { MAX_UDP_SIZE = 65507, LOCAL_PACKET_HEADER = 32 };

static size_t room_in(const struct socket *target, const struct socket *sender) {
  size_t capacity = sender->send_size + (socket_is_tcp(sender) ? target->receive_size : 0);
  return capacity - min_u64(queue_charge(&target->queue), capacity);
}

/* As in Linux, a sender is told of room only when there is a good deal of it. */
bool socket_is_writable(const struct socket *socket) {
  return !socket->peer || socket->send_shut || room_in(socket->peer, socket) >= (size_t)socket->send_size / 2;
}

static int64_t send_to_host(struct socket *socket, struct message *message, struct address *address) {
  struct io *io = message->io;
  if (socket->type != SOCK_STREAM && io->size > FS_BUFFER_SIZE) return -EMSGSIZE;
  union control_buffer control;
  uint64_t before = io->done;
  int64_t control_size = before ? 0 : control_to_host(&message->control, &control);
  if (control_size < 0) return control_size;
  struct iovec data = {socket->file.fs->buffer, io_get(io, socket->file.fs->buffer, FS_BUFFER_SIZE)};
  if (!data.iov_len && io_left(io)) return -EFAULT;
  struct msghdr header = {
      .msg_name = address && address->size ? &address->any : NULL,
      .msg_namelen = address ? address->size : 0,
      .msg_iov = &data,
      .msg_iovlen = 1,
      .msg_control = control_size ? &control : NULL,
      .msg_controllen = control_size,
  };
  if (socket->file.shared && socket_faces_host(socket)) host_stream_wait_for_room(&socket->file);
  int flags = (message->flags & ~(MSG_ZEROCOPY | MSG_FASTOPEN)) | MSG_DONTWAIT | MSG_NOSIGNAL;
  int64_t sent = host_result(sendmsg(socket->host_fd, &header, flags));
  io_set_done(io, before + (sent < 0 ? 0 : sent));
  return sent;
}

static int64_t deliver(struct socket *target, struct message *message, size_t size,
                       const struct address *source) {
  struct packet *packet = queue_add(&target->queue, message, size);
  if (!packet) return -EFAULT;
  if (source && source->size) {
    packet->source = xcalloc(1, sizeof *source);
    *packet->source = *source;
  }
  file_notify(&target->file, POLL_READABLE);
  return (int64_t)size;
}

static int64_t stall(struct socket *socket) {
  socket->stalled = true;
  return -EAGAIN;
}

static int64_t discard(struct io *io) {
  int64_t size = (int64_t)io_left(io);
  io_set_done(io, io->size);
  return size;
}

static int64_t send_stream(struct socket *socket, struct message *message) {
  if (!io_left(message->io)) return 0;
  if (!socket->peer) {
    /* The first bytes after the other side's close are taken, and draw its reset. */
    socket->send_shut = true;
    file_notify(&socket->file, POLLHUP);
    return discard(message->io);
  }
  size_t size = min_u64(io_left(message->io), room_in(socket->peer, socket));
  if (size < io_left(message->io)) socket->stalled = true;
  return size ? deliver(socket->peer, message, size, NULL) : -EAGAIN;
}

static int64_t send_local_packet(struct socket *socket, struct socket *target, struct message *message) {
  if (!target) { /* the partner has been closed, which is said only once */
    socket->state = SOCKET_IDLE;
    socket->remote.size = 0;
    return -ECONNREFUSED;
  }
  if (target->peer && target->peer != socket) return -EPERM;
  if (target->receive_shut) return -EPIPE;
  size_t size = io_left(message->io);
  if (size > (size_t)socket->send_size - LOCAL_PACKET_HEADER) return -EMSGSIZE;
  return room_in(target, socket) ? deliver(target, message, size, &socket->local) : stall(socket);
}

static int64_t send_udp(struct socket *socket, const struct route *route, struct message *message) {
  struct socket *target = route->target;
  if (io_left(message->io) > MAX_UDP_SIZE) return -EMSGSIZE;
  if (queue_charge(&target->queue) >= (size_t)target->receive_size) return discard(message->io);
  struct address source = address_of_endpoint(socket_source_for(socket, route->endpoint), target->family);
  return deliver(target, message, io_left(message->io), &source);
}

static int64_t send_datagram(struct socket *socket, struct message *message) {
  struct task *task = message->io->task;
  if (!message->address.size && socket->state == SOCKET_JOINED)
    return send_local_packet(socket, socket->peer, message);
  const struct address *address = message->address.size ? &message->address : &socket->remote;
  if (!address->size) return socket->family == AF_UNIX ? -ENOTCONN : -EDESTADDRREQ;
  struct route route;
  int64_t result = socket_is_udp(socket) ? socket_bind_if_unbound(socket, task) : 0;
  if (!result) result = route_find(&route, socket, task, address);
  if (result) return result;
  if (route.target && route.target->wants_packet_info) route.target = NULL;
  if (!route.target) result = send_to_host(socket, message, &route.on_host);
  else if (socket->family == AF_UNIX) result = send_local_packet(socket, route.target, message);
  else result = send_udp(socket, &route, message);
  /* A receiver outside gives no sign when it has room again. */
  if (result == -EAGAIN && !route.target)
    wait_retry_at(task, clock_monotonic(task->kernel) + OUTSIDE_RETRY_INTERVAL);
  route_free(&route);
  return result;
}

static int64_t send_some(struct socket *socket, struct message *message) {
  if (socket->type != SOCK_STREAM && message->io->cut_short) return -EFAULT;
  if (socket->family != AF_UNIX) control_clear(&message->control);
  bool has_connections = socket_has_connections(socket);
  if (socket->state == SOCKET_OUTSIDE && (has_connections || !message->address.size))
    return send_to_host(socket, message, NULL);
  if (socket->state == SOCKET_OUTSIDE && socket->family != AF_UNIX)
    return send_to_host(socket, message, &message->address);

  if (socket->family == AF_UNIX && control_has_unknown_kind(&message->control)) return -EINVAL;
  if (message->flags & MSG_OOB) return -EOPNOTSUPP;
  if (socket->family == AF_UNIX && socket->type == SOCK_STREAM && message->address.size)
    return socket->state == SOCKET_JOINED ? -EISCONN : -EOPNOTSUPP;
  if (socket->error && socket->family != AF_UNIX) return -socket_take_error(socket);
  if (socket->send_shut) return -EPIPE;
  if (!has_connections) return send_datagram(socket, message);
  if (socket->state != SOCKET_JOINED) return socket->family == AF_UNIX ? -ENOTCONN : -EPIPE;
  return socket->type == SOCK_STREAM ? send_stream(socket, message)
                                     : send_local_packet(socket, socket->peer, message);
}

int64_t socket_send_some(struct socket *socket, struct message *message) {
  int64_t result = send_some(socket, message);
  if (result == -EPIPE && socket->type == SOCK_STREAM && !message->io->done &&
      !(message->flags & MSG_NOSIGNAL))
    signal_raise(message->io->task, SIGPIPE);
  return result;
}

int64_t socket_send(struct socket *socket, struct message *message) {
  struct io *io = message->io;
  struct task *task = io->task;
  io_set_done(io, task->wait.progress);
  int64_t result;
  do result = socket_send_some(socket, message);
  while (result > 0 && io_left(io));
  task->wait.progress = io->done;
  if (result == -EAGAIN && !(message->flags & MSG_DONTWAIT))
    result = file_block(&socket->file, task, POLLOUT);
  return io->done && result != SYSCALL_BLOCKED ? (int64_t)io->done : result;
}
