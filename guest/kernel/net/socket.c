#include "guest/kernel/net/state.h"

#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/inode.h"

#include <inttypes.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* What Linux gives by default, for TCP once it is connected over loopback. */
enum { DEFAULT_BUFFER_SIZE = 212992, TCP_SEND_SIZE = 2626560, TCP_RECEIVE_SIZE = 131072 };

void message_init(struct message *message, struct io *io, int flags) {
  message->io = io;
  message->flags = flags;
  message->result_flags = 0;
  message->address.size = 0;
  control_init(&message->control);
}

static int64_t read_socket(struct file *file, struct io *io) {
  if (!io_left(io)) return 0;
  struct message message;
  message_init(&message, io, 0);
  if (socket_wants_more(socket_of(file), &message)) return -EAGAIN;
  int64_t result = socket_receive_some(socket_of(file), &message);
  control_clear(&message.control);
  return result;
}

static int64_t write_socket(struct file *file, struct io *io) {
  struct message message;
  message_init(&message, io, 0);
  return socket_send_some(socket_of(file), &message);
}

static unsigned poll_socket(struct file *file, struct task *task __attribute__((unused))) {
  struct socket *socket = socket_of(file);
  unsigned events = 0;
  if (socket_faces_host(socket))
    events = host_poll(socket->host_fd, POLL_READABLE | POLL_WRITABLE | POLLPRI | POLLRDHUP, 0);
  bool has_enough = !socket_is_tcp(socket) || socket->queue.bytes >= (size_t)socket->low_water;
  if ((socket->queue.first && has_enough) || socket->backlog) events |= POLL_READABLE;
  if (socket->error) events |= POLLERR;
  if (socket->state == SOCKET_OUTSIDE || socket->state == SOCKET_LISTENING) return events;

  events &= ~POLL_WRITABLE;
  if (socket_is_writable(socket)) events |= POLL_WRITABLE;
  else socket->stalled = true;
  if (socket->receive_shut) events |= POLL_READABLE | POLLRDHUP;
  if ((socket->receive_shut && socket->send_shut) ||
      (socket->state == SOCKET_IDLE && socket_has_connections(socket)))
    events |= POLLHUP;
  return events;
}

static void await_socket(struct file *file, struct task *task) {
  if (socket_faces_host(socket_of(file))) wait_on_outside(task);
}

static int64_t unread(struct file *file) {
  const struct socket *socket = socket_of(file);
  if (socket->state == SOCKET_LISTENING) return -EINVAL;
  if (socket->queue.first)
    return (int64_t)(socket_has_connections(socket) ? socket->queue.bytes : socket->queue.first->size);
  int count = 0;
  return socket_faces_host(socket) && ioctl(socket->host_fd, FIONREAD, &count) != 0 ? host_error() : count;
}

static void leave_peer(struct socket *socket, bool resets) {
  struct socket *peer = socket->peer;
  peer->peer = socket->peer = NULL;
  peer->receive_shut = true;
  /* A TCP peer learns that nobody reads only when it next sends. */
  if (resets || !socket_is_tcp(socket)) peer->send_shut = true;
  if (resets) peer->error = ECONNRESET;
  file_notify(&peer->file, POLL_READABLE | POLL_WRITABLE | POLLRDHUP | POLLHUP);
}

static bool lingers_for_no_time(const struct socket *socket) {
  struct linger linger = {0};
  getsockopt(socket->host_fd, SOL_SOCKET, SO_LINGER, &linger, &(socklen_t){sizeof linger});
  return linger.l_onoff && !linger.l_linger;
}

static void discard_received(struct socket *socket) {
  while (socket->queue.first) queue_drop_first(&socket->queue);
  for (struct socket *waiting; (waiting = socket->backlog); file_release(&waiting->file)) {
    socket->backlog = waiting->next_waiting;
    if (waiting->peer) leave_peer(waiting, true);
  }
}

static void close_socket(struct file *file) {
  struct socket *socket = socket_of(file);
  *socket->link = socket->next;
  if (socket->next) socket->next->link = socket->link;
  if (socket->peer && socket_has_connections(socket))
    leave_peer(socket, socket->queue.first || (socket_is_tcp(socket) && lingers_for_no_time(socket)));
  if (socket->state == SOCKET_LISTENING || !socket_has_connections(socket)) {
    for (struct socket *other = network_of(file->fs)->sockets; other; other = other->next)
      if (other->peer == socket) other->peer = NULL;
    socket_wake_stalled(file->fs);
  }
  discard_received(socket);
  close(socket->host_fd);
}

struct network *network_create(uint64_t seed) {
  struct network *network = xcalloc(1, sizeof *network);
  struct random ports = random_stream(seed, "ports");
  network->next_port = random_below(&ports, EPHEMERAL_PORTS);
  return network;
}

void network_destroy(struct network *network) {
  for (struct socket *socket = network->sockets; socket;) {
    if (!socket->queue.first && !socket->backlog) {
      socket = socket->next;
      continue;
    }
    file_retain(&socket->file);
    discard_received(socket);
    file_release(&socket->file);
    socket = network->sockets;
  }
  free(network);
}

static int host_descriptor(const struct file *file) {
  const struct socket *socket = (const struct socket *)file;
  return socket->state == SOCKET_JOINED ? -1 : socket->host_fd;
}

static const struct file_operations operations = {
    .read = read_socket,
    .write = write_socket,
    .poll = poll_socket,
    .await = await_socket,
    .unread = unread,
    .ioctl = socket_ioctl,
    .host_descriptor = host_descriptor,
    .close = close_socket,
    .file_system = SOCKFS_MAGIC,
};

struct socket *socket_of(struct file *file) {
  return file->operations == &operations ? (struct socket *)file : NULL;
}

bool socket_can_discard(const struct socket *socket) { return socket_is_tcp(socket); }

static int host_option(int host_fd, int name) {
  int value = 0;
  getsockopt(host_fd, SOL_SOCKET, name, &value, &(socklen_t){sizeof value});
  return value;
}

struct socket *socket_wrap(struct fs *fs, int host_fd, int flags) {
  uint64_t number = inode_new_number(fs);
  struct socket *socket =
      file_create(fs, sizeof *socket, &operations, O_RDWR | flags, xasprintf("socket:[%" PRIu64 "]", number));
  socket->file.mode = S_IFSOCK | ACCESSPERMS;
  socket->file.number = number;
  socket->host_fd = host_fd;
  socket->family = host_option(host_fd, SO_DOMAIN);
  socket->type = host_option(host_fd, SO_TYPE);
  socket->protocol = host_option(host_fd, SO_PROTOCOL);
  socket->send_size = socket_is_tcp(socket) ? TCP_SEND_SIZE : DEFAULT_BUFFER_SIZE;
  socket->receive_size = socket_is_tcp(socket) ? TCP_RECEIVE_SIZE : DEFAULT_BUFFER_SIZE;
  socket->low_water = 1;
  socket->peer_credentials = (struct ucred){0, ID_UNCHANGED, ID_UNCHANGED};
  socket->next = network_of(fs)->sockets;
  socket->link = &network_of(fs)->sockets;
  if (socket->next) socket->next->link = &socket->next;
  network_of(fs)->sockets = socket;
  return socket;
}

struct file *socket_claim(struct fs *fs, const struct host_opening *opening) {
  if (!S_ISSOCK(opening->status.st_mode) || opening->flags & O_PATH) return NULL;
  int host_fd = opening->fd;
  struct socket *socket = socket_wrap(fs, host_fd, opening->flags);
  socket->state = host_option(host_fd, SO_ACCEPTCONN) ? SOCKET_LISTENING : SOCKET_OUTSIDE;
  socket->backlog_limit = MAX_BACKLOG;
  socket_learn_local_address(socket);
  file_watch_host(&socket->file, host_fd);
  return &socket->file;
}

struct ucred socket_credentials_of(const struct task *task) {
  const struct process *process = task->process;
  return (struct ucred){process->pid, process->credentials.user.effective,
                        process->credentials.group.effective};
}

int socket_create(struct task *task, int family, int type, int protocol, struct file **file) {
  if (family != AF_UNIX && family != AF_INET && family != AF_INET6 && family != AF_NETLINK)
    return -EAFNOSUPPORT;
  /* Its traffic would go through the host, and not repeat. Programs that ask for it fall back to TCP. */
  if (protocol == IPPROTO_MPTCP) return -EPROTONOSUPPORT;
  int host_fd = socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);
  if (host_fd < 0) return host_error();
  struct socket *created = socket_wrap(task->kernel->fs, host_fd, type & SOCK_NONBLOCK);
  created->credentials = socket_credentials_of(task);
  *file = &created->file;
  /* Netlink and raw sockets have nobody inside to talk to. */
  if (family != AF_UNIX && !socket_is_tcp(created) && !socket_is_udp(created)) {
    created->state = SOCKET_OUTSIDE;
    file_watch_host(*file, host_fd);
  }
  return 0;
}

void socket_join(struct socket *a, struct socket *b) {
  a->state = b->state = SOCKET_JOINED;
  a->peer = b;
  b->peer = a;
  if (a->family != AF_UNIX) return;
  a->peer_credentials = b->credentials;
  b->peer_credentials = a->credentials;
}

int socket_create_pair(struct task *task, int family, int type, int protocol, struct file *files[2]) {
  int error = socket_create(task, family, type, protocol, &files[0]);
  if (error) return error;
  error = family == AF_UNIX ? socket_create(task, family, type, protocol, &files[1]) : -EOPNOTSUPP;
  if (error) file_release(files[0]);
  else socket_join((struct socket *)files[0], (struct socket *)files[1]);
  return error;
}
