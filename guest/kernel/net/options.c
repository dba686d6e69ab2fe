/* Socket options. Those that bear on the guest's queues and waits are kept here, the rest by the host. */
#include "guest/kernel/net/state.h"

#include <netinet/tcp.h>
#include <string.h>

enum { MIN_SEND_SIZE = 4608, MIN_RECEIVE_SIZE = 2304, MAX_BUFFER_SIZE = 2 * 212992 };

/* The host would take pointers and descriptors in a value for pcaxemu's own, and stamp its own time. */
static bool is_plain_data(int level, int name) {
  enum { FIRST_NETFILTER_OPTION = 64, LAST_IPV6_NETFILTER_OPTION = 65, LAST_IPV6_OPTION = 79 };
  switch (level) {
  case SOL_SOCKET:
    return name <= SO_INCOMING_CPU && name != SO_ATTACH_FILTER && name != SO_TIMESTAMP &&
           name != SO_TIMESTAMPNS && name != SO_TIMESTAMPING;
  case IPPROTO_IP: return name < FIRST_NETFILTER_OPTION;
  case IPPROTO_IPV6:
    return name < FIRST_NETFILTER_OPTION || (name > LAST_IPV6_NETFILTER_OPTION && name <= LAST_IPV6_OPTION);
  case IPPROTO_TCP: return name != TCP_ZEROCOPY_RECEIVE;
  default: return level == IPPROTO_UDP || level == IPPROTO_ICMPV6 || level == SOL_NETLINK;
  }
}

static int set_timeout(uint64_t *timeout, const void *value, socklen_t size) {
  struct guest_timeval time;
  if (size < sizeof time) return -EINVAL;
  memcpy(&time, value, sizeof time);
  if (time.seconds < 0) time = (struct guest_timeval){0, 1};
  return clock_from_timeval(time, timeout) ? 0 : -EDOM;
}

/* Linux doubles the figure, to leave room for its own records. */
static int buffer_size(int asked, int least) {
  return (int)max_u64(min_u64(2 * (uint64_t)(unsigned)asked, MAX_BUFFER_SIZE), least);
}

static bool asks_for_packet_info(int level, int name) {
  if (level == IPPROTO_IP)
    return name == IP_PKTINFO || name == IP_RECVTTL || name == IP_RECVTOS || name == IP_RECVORIGDSTADDR;
  return level == IPPROTO_IPV6 && (name == IPV6_RECVPKTINFO || name == IPV6_RECVHOPLIMIT ||
                                   name == IPV6_RECVTCLASS || name == IPV6_RECVORIGDSTADDR);
}

/* The host's options that a TCP connection takes from its listener. */
static const struct {
  int level, name;
} HERITABLE[] = {
    {SOL_SOCKET, SO_KEEPALIVE},  {SOL_SOCKET, SO_LINGER},         {SOL_SOCKET, SO_OOBINLINE},
    {SOL_SOCKET, SO_REUSEADDR},  {SOL_SOCKET, SO_REUSEPORT},      {SOL_SOCKET, SO_RCVLOWAT},
    {IPPROTO_TCP, TCP_NODELAY},  {IPPROTO_TCP, TCP_KEEPIDLE},     {IPPROTO_TCP, TCP_KEEPINTVL},
    {IPPROTO_TCP, TCP_KEEPCNT},  {IPPROTO_TCP, TCP_USER_TIMEOUT}, {IPPROTO_IP, IP_TTL},
    {IPPROTO_IPV6, IPV6_V6ONLY},
};

void socket_inherit_options(struct socket *socket, const struct socket *listener) {
  for (size_t i = 0; socket_is_tcp(socket) && i < COUNT_OF(HERITABLE); i++) {
    struct linger largest;
    socklen_t size = sizeof largest;
    if (listener->heritable_options & BIT(i) &&
        !getsockopt(listener->host_fd, HERITABLE[i].level, HERITABLE[i].name, &largest, &size))
      setsockopt(socket->host_fd, HERITABLE[i].level, HERITABLE[i].name, &largest, size);
  }
}

int socket_set_option(struct socket *socket, int level, int name, const void *value, socklen_t size) {
  if (!is_plain_data(level, name)) return -ENOPROTOOPT;
  if (level == SOL_SOCKET && name == SO_PEEK_OFF) return -EOPNOTSUPP;
  if (level == SOL_SOCKET && name == SO_RCVTIMEO) return set_timeout(&socket->file.read_timeout, value, size);
  if (level == SOL_SOCKET && name == SO_SNDTIMEO)
    return set_timeout(&socket->file.write_timeout, value, size);
  if (setsockopt(socket->host_fd, level, name, value, size) != 0) return host_error();
  if (asks_for_packet_info(level, name)) socket->wants_packet_info = true;
  for (size_t i = 0; i < COUNT_OF(HERITABLE); i++)
    if (HERITABLE[i].level == level && HERITABLE[i].name == name) socket->heritable_options |= BIT(i);
  if (level != SOL_SOCKET || size < sizeof(int)) return 0;
  int number;
  memcpy(&number, value, sizeof number);
  if (name == SO_PASSCRED) socket->passes_credentials = number && socket->family == AF_UNIX;
  if (name == SO_RCVLOWAT) {
    socket->low_water = (int)max_u64(min_u64((unsigned)number, socket->receive_size / 2), 1);
    file_notify(&socket->file, POLL_READABLE);
  }
  if (name == SO_RCVBUF || name == SO_RCVBUFFORCE)
    socket->receive_size = buffer_size(number, MIN_RECEIVE_SIZE);
  if (name == SO_SNDBUF || name == SO_SNDBUFFORCE) {
    socket->send_size = buffer_size(number, MIN_SEND_SIZE);
    socket_wake_stalled(socket->file.fs);
  }
  return 0;
}

static int answer(const void *known, size_t known_size, void *value, socklen_t *size) {
  *size = min_u64(*size, known_size);
  memcpy(value, known, *size);
  return 0;
}

static int answer_number(int number, void *value, socklen_t *size) {
  return answer(&number, sizeof number, value, size);
}

static int answer_timeout(uint64_t timeout, void *value, socklen_t *size) {
  struct guest_timeval time = clock_to_timeval(timeout);
  return answer(&time, sizeof time, value, size);
}

static struct ucred peer_credentials(const struct socket *socket) {
  struct ucred peer = socket->peer_credentials;
  if (socket->state != SOCKET_OUTSIDE) return peer;
  getsockopt(socket->host_fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
  peer.pid = 0;
  return peer;
}

int socket_get_option(struct socket *socket, int level, int name, void *value, socklen_t *size) {
  if (!is_plain_data(level, name)) return -ENOPROTOOPT;
  if (level == SOL_SOCKET) {
    struct ucred peer;
    switch (name) {
    case SO_RCVTIMEO: return answer_timeout(socket->file.read_timeout, value, size);
    case SO_SNDTIMEO: return answer_timeout(socket->file.write_timeout, value, size);
    case SO_RCVBUF: return answer_number(socket->receive_size, value, size);
    case SO_SNDBUF: return answer_number(socket->send_size, value, size);
    case SO_PEERCRED: peer = peer_credentials(socket); return answer(&peer, sizeof peer, value, size);
    case SO_ERROR:
      if (socket->error) return answer_number(socket_take_error(socket), value, size);
      break;
    default: break;
    }
  }
  socklen_t capacity = *size;
  if (getsockopt(socket->host_fd, level, name, value, size) != 0) return host_error();
  *size = min_u64(*size, capacity);
  if (level == IPPROTO_TCP && name == TCP_INFO && socket->state == SOCKET_JOINED && *size)
    *(uint8_t *)value = socket->receive_shut ? TCP_CLOSE_WAIT : TCP_ESTABLISHED;
  return 0;
}
