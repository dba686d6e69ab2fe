/* Making connections, and shutting them down. */
#include "guest/kernel/net/state.h"

/* Over loopback the host answers a connection at once, and the guest is not to race with that. */
enum { LOOPBACK_MILLISECONDS = 100 };

int socket_listen(struct socket *socket, struct task *task, int backlog) {
  if (!socket_has_connections(socket)) return -EOPNOTSUPP;
  if (socket->state == SOCKET_JOINED) return -EINVAL;
  int error = socket_is_tcp(socket) ? socket_bind_if_unbound(socket, task) : 0;
  if (error) return error;
  if (listen(socket->host_fd, backlog) != 0) return host_error();
  socket->state = SOCKET_LISTENING;
  socket->credentials = socket_credentials_of(task);
  if (socket->family == AF_UNIX) socket->peer_credentials = socket->credentials;
  /* TCP makes a client that finds the queue full try again later, to the same effect as a longer queue. */
  socket->backlog_limit = socket_is_tcp(socket) ? MAX_BACKLOG : (int)min_u64((unsigned)backlog, MAX_BACKLOG);
  file_watch_host(&socket->file, socket->host_fd);
  socket_wake_stalled(socket->file.fs);
  return 0;
}

static void inherit_settings(struct socket *socket, const struct socket *listener) {
  socket->file.read_timeout = listener->file.read_timeout;
  socket->file.write_timeout = listener->file.write_timeout;
  socket->send_size = listener->send_size;
  socket->receive_size = listener->receive_size;
  socket->passes_credentials = listener->passes_credentials;
  socket->low_water = listener->low_water;
  socket->credentials = listener->credentials;
  socket->local = listener->local;
}

static void name_both_ends(struct socket *client, struct socket *server, struct endpoint destination) {
  if (client->family == AF_UNIX) {
    client->remote = server->local;
    server->remote = client->local;
    return;
  }
  struct endpoint source = socket_source_for(client, destination);
  if (!source.port) source.port = socket_next_port(client->file.fs);
  client->local = address_of_endpoint(source, client->family);
  client->remote = address_of_endpoint(destination, client->family);
  server->local = address_of_endpoint(destination, server->family);
  server->remote = address_of_endpoint(source, server->family);
}

static int64_t connect_inside(struct socket *client, struct task *task, const struct route *route) {
  struct socket *listener = route->target;
  if (listener->backlog_count > listener->backlog_limit) {
    client->stalled = true;
    return file_block(&client->file, task, POLLOUT);
  }
  int host_fd = socket(listener->family, listener->type | SOCK_NONBLOCK | SOCK_CLOEXEC, listener->protocol);
  if (host_fd < 0) return host_error();
  struct socket *server = socket_wrap(client->file.fs, host_fd, 0);
  inherit_settings(server, listener);
  socket_inherit_options(server, listener);
  name_both_ends(client, server, route->endpoint);
  client->credentials = socket_credentials_of(task);
  socket_join(client, server);

  struct socket **link = &listener->backlog;
  while (*link) link = &(*link)->next_waiting;
  *link = server;
  listener->backlog_count++;
  listener->arrivals++;
  file_notify(&listener->file, POLL_READABLE);
  file_notify(&client->file, POLL_WRITABLE);
  client->connecting = socket_is_tcp(client) && client->file.flags & O_NONBLOCK;
  return client->connecting ? -EINPROGRESS : 0;
}

/* Asking the host again tells how an earlier attempt is going. */
static int64_t connect_outside(struct socket *socket, struct task *task, const struct route *route) {
  int error = (int)host_result(connect(socket->host_fd, &route->on_host.any, route->on_host.size));
  if (error == -EAGAIN && socket->family == AF_UNIX) {
    wait_on_outside(task);
    wait_retry_at(task, clock_monotonic(task->kernel) + OUTSIDE_RETRY_INTERVAL);
    return file_block(&socket->file, task, POLLOUT);
  }
  if (error == -EISCONN) return task->wait.retrying ? 0 : error;
  if (error && error != -EINPROGRESS && error != -EALREADY) {
    socket->state = SOCKET_IDLE;
    file_unwatch_host(&socket->file);
    return error;
  }
  socket->state = SOCKET_OUTSIDE;
  file_watch_host(&socket->file, socket->host_fd);
  if (!error) return 0;
  int patience = error == -EINPROGRESS && endpoint_is_loopback(route->endpoint) ? LOOPBACK_MILLISECONDS : 0;
  bool has_answer = host_poll(socket->host_fd, POLLOUT, patience);
  if (socket->file.flags & O_NONBLOCK) return error;
  if (has_answer) return connect_outside(socket, task, route);
  int64_t result = file_block(&socket->file, task, POLLOUT);
  return result == -EAGAIN ? -EINPROGRESS : result;
}

static int choose_partner(struct socket *socket, const struct route *route, const struct address *address) {
  if (socket->family == AF_UNIX && route->target) {
    if (route->target->peer && route->target->peer != socket) return -EPERM;
    socket->state = SOCKET_JOINED;
    socket->peer = route->target;
    socket->remote = route->target->local;
    return 0;
  }
  if (connect(socket->host_fd, &route->on_host.any, route->on_host.size) != 0) return host_error();
  socket->peer = NULL;
  socket->remote = *address;
  if (socket->family == AF_UNIX) socket->state = SOCKET_OUTSIDE;
  else socket_learn_local_address(socket);
  if (socket_is_udp(socket)) socket->remote = address_of_endpoint(route->endpoint, socket->family);
  file_watch_host(&socket->file, socket->host_fd);
  return 0;
}

static int forget_partner(struct socket *socket, const struct address *address) {
  if (connect(socket->host_fd, &address->any, address->size) != 0) return host_error();
  if (socket->family == AF_UNIX) socket->state = SOCKET_IDLE;
  else socket_learn_local_address(socket);
  socket->peer = NULL;
  socket->remote.size = 0;
  return 0;
}

int64_t socket_connect(struct socket *socket, struct task *task, const struct address *address) {
  bool has_connections = socket_has_connections(socket);
  if (!has_connections && address->any.sa_family == AF_UNSPEC) return forget_partner(socket, address);
  if (socket->state == SOCKET_LISTENING) return socket->family == AF_UNIX ? -EINVAL : -EISCONN;
  if (socket->state == SOCKET_JOINED && has_connections) {
    bool has_news = socket->connecting;
    socket->connecting = false;
    return has_news ? 0 : -EISCONN;
  }
  struct route route;
  int64_t result = socket_is_udp(socket) ? socket_bind_if_unbound(socket, task) : 0;
  if (!result) result = route_find(&route, socket, task, address);
  if (result) return result;
  if (!has_connections) result = choose_partner(socket, &route, address);
  else if (route.target && socket->state == SOCKET_IDLE) result = connect_inside(socket, task, &route);
  else result = connect_outside(socket, task, &route);
  if (!result && socket->state == SOCKET_OUTSIDE) socket->remote = *address;
  route_free(&route);
  return result;
}

static int accept_outside(struct socket *listener, struct socket **accepted) {
  if (!host_poll(listener->host_fd, POLLIN, 0)) return -EAGAIN;
  struct address remote = {.size = sizeof(struct sockaddr_storage)};
  int host_fd = accept4(listener->host_fd, &remote.any, &remote.size, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (host_fd < 0) return host_error();
  struct socket *socket = *accepted = socket_wrap(listener->file.fs, host_fd, 0);
  inherit_settings(socket, listener);
  socket->remote = remote;
  socket->state = SOCKET_OUTSIDE;
  file_watch_host(&socket->file, host_fd);
  return 0;
}

int64_t socket_accept(struct socket *listener, struct task *task, struct file **file,
                      struct address *remote) {
  if (!socket_has_connections(listener)) return -EOPNOTSUPP;
  if (listener->state != SOCKET_LISTENING) return -EINVAL;
  struct socket *accepted = listener->backlog;
  if (accepted) {
    listener->backlog = accepted->next_waiting;
    if (listener->backlog_count-- > listener->backlog_limit) socket_wake_stalled(listener->file.fs);
  } else {
    int error = accept_outside(listener, &accepted);
    if (!accepted) return error == -EAGAIN ? file_block(&listener->file, task, POLLIN) : error;
  }
  *file = &accepted->file;
  *remote = accepted->remote.size ? accepted->remote : address_unnamed(accepted->family);
  return 0;
}

static void announce_shutdown(struct socket *socket, bool receive, bool send) {
  socket->receive_shut |= receive;
  socket->send_shut |= send;
  file_notify(&socket->file, POLL_READABLE | POLL_WRITABLE | POLLRDHUP | POLLHUP);
}

int socket_shut_down(struct socket *socket, int how) {
  if (how < SHUT_RD || how > SHUT_RDWR) return -EINVAL;
  bool receive = how != SHUT_WR, send = how != SHUT_RD;
  if (socket->state != SOCKET_JOINED) {
    int error = (int)host_result(shutdown(socket->host_fd, how));
    if (!socket_has_connections(socket)) announce_shutdown(socket, receive, send);
    if (socket->state == SOCKET_LISTENING && receive) {
      socket->state = SOCKET_IDLE;
      announce_shutdown(socket, false, false);
    }
    return error;
  }
  if (socket_is_tcp(socket) && !socket->peer && socket->send_shut) return -ENOTCONN;
  announce_shutdown(socket, receive, send);
  if (socket->peer && socket_has_connections(socket))
    announce_shutdown(socket->peer, send, receive && socket->family == AF_UNIX);
  return 0;
}
