/* What the parts of net/ share. */
#pragma once

#include "guest/kernel/fs/state.h"
#include "guest/kernel/net/socket.h"

struct network {
  struct socket *sockets;
  uint32_t next_port;
};

static inline struct network *network_of(const struct fs *fs) { return fs->kernel->network; }

/* One send that waits to be received. */
struct packet {
  struct packet *next;
  size_t size, taken;
  struct ucred sender;
  struct address *source; /* of a datagram, or NULL */
  struct file **files;
  size_t file_count;
  uint8_t data[];
};

struct packet_queue {
  struct packet *first, *last;
  size_t bytes, count;
};

enum socket_state {
  SOCKET_IDLE,
  SOCKET_LISTENING,
  SOCKET_JOINED, /* connected to a guest socket, which may since have been closed */
  SOCKET_OUTSIDE /* connected, or connecting, through the host */
};

struct socket {
  struct file file;
  struct socket *next, **link; /* among all sockets */
  int family, type, protocol;
  int host_fd;
  enum socket_state state;

  struct address local, remote;
  uint64_t node; /* the inode number of the file that it is bound to, or 0 */
  bool ipv6_only;
  struct ucred credentials, peer_credentials;
  bool passes_credentials;
  bool wants_packet_info; /* which only the host's IP can give */
  int send_size, receive_size;
  int low_water;              /* SO_RCVLOWAT */
  uint32_t heritable_options; /* which of those in options.c have been set */

  struct socket *peer;
  struct packet_queue queue; /* what it has been sent */
  bool receive_shut, send_shut;
  bool connecting; /* connect has yet to report success */
  bool stalled;    /* a send or a connect has found no room */
  int error;       /* SO_ERROR */

  struct socket *backlog, *next_waiting; /* connections that accept has yet to take, oldest first */
  int backlog_count, backlog_limit;
  uint64_t arrivals; /* which spread the load over sockets that share a port */
};

static inline bool socket_has_connections(const struct socket *socket) {
  return socket->type == SOCK_STREAM || socket->type == SOCK_SEQPACKET;
}

static inline bool socket_is_inet(const struct socket *socket) {
  return socket->family == AF_INET || socket->family == AF_INET6;
}

static inline bool socket_is_tcp(const struct socket *socket) {
  return socket_is_inet(socket) && socket->type == SOCK_STREAM;
}

static inline bool socket_is_udp(const struct socket *socket) {
  return socket_is_inet(socket) && socket->protocol == IPPROTO_UDP;
}

/* Whether another program can reach it. */
static inline bool socket_faces_host(const struct socket *socket) { return socket->file.watched_fd >= 0; }

static inline int socket_take_error(struct socket *socket) {
  int error = socket->error;
  socket->error = 0;
  return error;
}

/* socket.c */
struct socket *socket_wrap(struct fs *fs, int host_fd, int flags);
struct ucred socket_credentials_of(const struct task *task);
void socket_join(struct socket *a, struct socket *b);

/* naming.c */
uint16_t socket_next_port(struct fs *fs);
int socket_bind_if_unbound(struct socket *socket, struct task *task);
void socket_learn_local_address(struct socket *socket);
/* The address that the other side sees a socket at, when it talks to `destination`. */
struct endpoint socket_source_for(const struct socket *socket, struct endpoint destination);

/* Where an address leads: to a guest socket, or else to this address of the host's. */
struct route {
  struct socket *target;
  struct endpoint endpoint;
  struct address on_host;
  int folder_fd; /* keeps a long path short; or -1 */
};

/* On success the caller ends with route_free. */
int route_find(struct route *route, struct socket *socket, struct task *task, const struct address *address);
void route_free(struct route *route);

/* queue.c */
/* Tells every stalled socket to try again. */
void socket_wake_stalled(struct fs *fs);
size_t queue_charge(const struct packet_queue *queue);
/* Takes `size` bytes of the message, and its files. NULL if they cannot be read. */
struct packet *queue_add(struct packet_queue *queue, struct message *message, size_t size);
void queue_drop_first(struct packet_queue *queue);
int64_t queue_read_stream(struct packet_queue *queue, struct message *message, bool keeps_senders_apart);
int64_t queue_read_packet(struct packet_queue *queue, struct message *message);

/* send.c and receive.c; these never block. */
bool socket_is_writable(const struct socket *socket);
int64_t socket_send_some(struct socket *socket, struct message *message);
/* Whether a receive should leave what is queued until there is more: for SO_RCVLOWAT, or to peek at it all.
 */
bool socket_wants_more(const struct socket *socket, const struct message *message);
int64_t socket_receive_some(struct socket *socket, struct message *message);

/* options.c: gives a new connection what has been set on its listener. */
void socket_inherit_options(struct socket *socket, const struct socket *listener);

/* interfaces.c */
int64_t socket_ioctl(struct file *file, struct task *task, uint32_t request, uint64_t argument);
