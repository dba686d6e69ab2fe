/* Binding addresses, and finding the socket that an address names. */
#include "guest/kernel/net/state.h"

#include "guest/kernel/fs/entry.h"
#include "guest/kernel/fs/inode.h"

#include <string.h>
#include <unistd.h>

uint16_t socket_next_port(struct fs *fs) {
  return FIRST_EPHEMERAL_PORT + network_of(fs)->next_port++ % EPHEMERAL_PORTS;
}

void socket_learn_local_address(struct socket *socket) {
  socket->local = (struct address){.size = sizeof(struct sockaddr_storage), .bytes = ""};
  getsockname(socket->host_fd, &socket->local.any, &socket->local.size);
}

void route_free(struct route *route) {
  if (route->folder_fd >= 0) close(route->folder_fd);
}

static int route_to_path(struct route *route, struct path *path) {
  struct sockaddr_un *address = &route->on_host.local;
  route->on_host.size = sizeof *address;
  if (snprintf(address->sun_path, sizeof address->sun_path, "%s", path->host) < (int)sizeof address->sun_path)
    return 0;
  char *slash = strrchr(path->host, '/');
  *slash = '\0';
  route->folder_fd = open(path->host, O_PATH | O_CLOEXEC);
  *slash = '/';
  if (route->folder_fd < 0) return host_error();
  int length =
      snprintf(address->sun_path, sizeof address->sun_path, "/proc/self/fd/%d%s", route->folder_fd, slash);
  if (length < (int)sizeof address->sun_path) return 0;
  route_free(route);
  return -ENAMETOOLONG;
}

static int bind_path(struct socket *socket, struct task *task, const struct address *address) {
  struct path path;
  int error = path_resolve(task, AT_FDCWD, address->local.sun_path, PATH_ENTRY, &path);
  if (error || path.exists) return error ? error : -EADDRINUSE;
  struct route route = {.on_host = *address, .folder_fd = -1};
  error = route_to_path(&route, &path);
  if (error) return error;
  mode_t host_umask = fs_context_apply_umask(task);
  error = (int)host_result(bind(socket->host_fd, &route.on_host.any, route.on_host.size));
  umask(host_umask);
  route_free(&route);
  if (error) return error;
  socket->node = entry_created(task->kernel->fs, &path);
  socket->local = *address;
  socket->local.size = offsetof(struct sockaddr_un, sun_path) + strlen(address->local.sun_path) + 1;
  return 0;
}

static int bind_as_given(struct socket *socket, const struct address *address) {
  if (bind(socket->host_fd, &address->any, address->size) != 0) return host_error();
  socket_learn_local_address(socket);
  return 0;
}

static bool port_is_taken(const struct socket *socket, uint16_t port) {
  for (const struct socket *other = network_of(socket->file.fs)->sockets; other; other = other->next)
    if (socket_is_inet(other) && other->type == socket->type && address_endpoint(&other->local).port == port)
      return true;
  return false;
}

/* The host's choice would differ on every run. Ours differs only if another program holds the port. */
static int bind_next_free(struct socket *socket, struct address address) {
  enum { ABSTRACT_DIGITS = 5 };
  int error = -EADDRINUSE;
  for (int tries = 0; error == -EADDRINUSE && tries < EPHEMERAL_PORTS; tries++) {
    uint16_t port = socket_next_port(socket->file.fs);
    if (socket->family == AF_UNIX) {
      snprintf(address.local.sun_path + 1, ABSTRACT_DIGITS + 1, "%05x", port);
      address.size = offsetof(struct sockaddr_un, sun_path) + 1 + ABSTRACT_DIGITS;
    } else {
      if (port_is_taken(socket, port)) continue;
      address_set_port(&address, port);
    }
    error = bind_as_given(socket, &address);
  }
  return error;
}

int socket_bind(struct socket *socket, struct task *task, const struct address *address) {
  if (socket->family != AF_UNIX && socket->state == SOCKET_OUTSIDE) return bind_as_given(socket, address);
  int error = address_check(address, socket->family);
  if (error || socket->local.size) return error ? error : -EINVAL;
  bool is_unnamed = socket->family == AF_UNIX ? address->size == sizeof address->any.sa_family
                                              : !address_endpoint(address).port;
  error = is_unnamed                 ? bind_next_free(socket, *address)
          : address_is_path(address) ? bind_path(socket, task, address)
                                     : bind_as_given(socket, address);
  if (error) return error;
  int ipv6_only = 0;
  getsockopt(socket->host_fd, IPPROTO_IPV6, IPV6_V6ONLY, &ipv6_only, &(socklen_t){sizeof ipv6_only});
  socket->ipv6_only = ipv6_only;
  if (!socket_has_connections(socket)) file_watch_host(&socket->file, socket->host_fd);
  return 0;
}

int socket_bind_if_unbound(struct socket *socket, struct task *task) {
  struct address any = address_unnamed(socket->family);
  return socket->local.size ? 0 : socket_bind(socket, task, &any);
}

struct endpoint socket_source_for(const struct socket *socket, struct endpoint destination) {
  struct endpoint source = address_endpoint(&socket->local);
  if (socket->local.size && !endpoint_is_wildcard(source)) return source;
  source.host = endpoint_is_loopback(destination) ? endpoint_loopback(destination).host : destination.host;
  return source;
}

static bool serves_endpoint(const struct socket *socket, const struct socket *sender,
                            struct endpoint wanted) {
  struct endpoint own = address_endpoint(&socket->local);
  if (!socket_is_inet(socket) || socket->protocol != sender->protocol || own.port != wanted.port)
    return false;
  if (socket->remote.size) {
    struct endpoint partner = address_endpoint(&socket->remote), source = socket_source_for(sender, wanted);
    if (partner.port != source.port || !endpoint_same_host(partner, source)) return false;
  }
  if (!endpoint_is_wildcard(own)) return endpoint_same_host(own, wanted);
  return endpoint_is_loopback(wanted) &&
         (endpoint_is_ipv4(wanted) ? !socket->ipv6_only : !endpoint_is_ipv4(own));
}

static bool serves(const struct socket *socket, const struct socket *sender, const struct route *route,
                   uint64_t node) {
  if (socket->type != sender->type || !socket->local.size) return false;
  if (socket_has_connections(socket) && socket->state != SOCKET_LISTENING) return false;
  if (node) return socket->node == node;
  if (socket_is_inet(sender)) return serves_endpoint(socket, sender, route->endpoint);
  return sender->family == AF_UNIX && socket->local.size == route->on_host.size &&
         !memcmp(socket->local.bytes, route->on_host.bytes, socket->local.size);
}

int route_find(struct route *route, struct socket *socket, struct task *task, const struct address *address) {
  *route = (struct route){.on_host = *address, .folder_fd = -1};
  bool is_ipv4_from_ipv6 =
      socket->family == AF_INET6 && socket_is_udp(socket) && address->any.sa_family == AF_INET;
  int error = address_check(address, is_ipv4_from_ipv6 ? AF_INET : socket->family);
  if (error) return error;
  uint64_t node = 0;
  if (address_is_path(address)) {
    struct path path;
    error = path_resolve(task, AT_FDCWD, address->local.sun_path, PATH_FOLLOW | PATH_MUST_EXIST, &path);
    if (!error) error = *path.host ? route_to_path(route, &path) : -ECONNREFUSED;
    if (error) return error;
    node = inode_find(socket->file.fs, path.status.st_dev, path.status.st_ino)->number;
  } else if (socket_is_inet(socket)) {
    route->endpoint = address_endpoint(address);
    if (endpoint_is_wildcard(route->endpoint)) route->endpoint = endpoint_loopback(route->endpoint);
  }
  for (struct socket *other = network_of(socket->file.fs)->sockets; other; other = other->next)
    if (serves(other, socket, route, node) && (!route->target || other->arrivals <= route->target->arrivals))
      route->target = other;
  return 0;
}

int socket_local_address(struct socket *socket, struct address *address) {
  if (socket->state == SOCKET_OUTSIDE && socket->family != AF_UNIX) socket_learn_local_address(socket);
  *address = socket->local.size ? socket->local : address_unnamed(socket->family);
  return 0;
}

int socket_remote_address(struct socket *socket, struct address *address) {
  if (socket->state == SOCKET_OUTSIDE) {
    *address = (struct address){.size = sizeof(struct sockaddr_storage)};
    if (getpeername(socket->host_fd, &address->any, &address->size) != 0) return host_error();
    if (socket->family != AF_UNIX || !socket->remote.size) return 0;
  }
  if (socket->state != SOCKET_JOINED && !socket->remote.size) return -ENOTCONN;
  if (socket_is_tcp(socket) && !socket->peer && socket->send_shut) return -ENOTCONN;
  *address = socket->remote.size ? socket->remote : address_unnamed(socket->family);
  return 0;
}
