/* Unix, TCP, UDP and netlink sockets.
 *
 * Each has a socket of the host's, which keeps its options and its bound address, and through which it
 * reaches other programs. But what one guest socket sends to another never goes to the host: it is queued
 * here, at once and in order, with none of TCP's timers. So a guest client and a guest server repeat exactly.
 *
 * Functions return a negative errno on failure, and those that return int64_t may block. */
#pragma once

#include "guest/kernel/fs/fs.h"
#include "guest/kernel/net/address.h"
#include "guest/kernel/net/control.h"

enum { FIRST_EPHEMERAL_PORT = 32768, EPHEMERAL_PORTS = 28232, MAX_BACKLOG = 4096 };

struct socket;

struct network *network_create(uint64_t seed);

/* Also frees the sockets that only undelivered messages still hold. */
void network_destroy(struct network *network);

struct message {
  struct io *io;
  int flags; /* the call's MSG_ flags */
  int result_flags;
  struct address address;
  struct control control;
};

void message_init(struct message *message, struct io *io, int flags);

/* `type` may hold SOCK_NONBLOCK. */
int socket_create(struct task *task, int family, int type, int protocol, struct file **file);
int socket_create_pair(struct task *task, int family, int type, int protocol, struct file *files[2]);

/* Takes over a host socket that another program may share. */
host_file_type socket_claim;

/* NULL if the file is not a socket. */
struct socket *socket_of(struct file *file);

/* Whether MSG_TRUNC makes a receive throw its bytes away, as with TCP. */
bool socket_can_discard(const struct socket *socket);

int socket_bind(struct socket *socket, struct task *task, const struct address *address);
int socket_listen(struct socket *socket, struct task *task, int backlog);
int64_t socket_connect(struct socket *socket, struct task *task, const struct address *address);
int64_t socket_accept(struct socket *listener, struct task *task, struct file **file, struct address *remote);
int socket_shut_down(struct socket *socket, int how);

int socket_local_address(struct socket *socket, struct address *address);
int socket_remote_address(struct socket *socket, struct address *address);

int64_t socket_send(struct socket *socket, struct message *message);
int64_t socket_receive(struct socket *socket, struct message *message);

enum { MAX_OPTION_SIZE = 512 };
int socket_set_option(struct socket *socket, int level, int name, const void *value, socklen_t size);
int socket_get_option(struct socket *socket, int level, int name, void *value, socklen_t *size);
