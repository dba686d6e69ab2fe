#include "guest/kernel/net/address.h"

#include <errno.h>
#include <string.h>

struct endpoint address_endpoint(const struct address *address) {
  if (address->any.sa_family == AF_INET6)
    return (struct endpoint){address->inet6.sin6_addr, ntohs(address->inet6.sin6_port)};
  struct endpoint endpoint = {.port = ntohs(address->inet.sin_port)};
  endpoint.host.s6_addr16[5] = UINT16_MAX;
  endpoint.host.s6_addr32[3] = address->inet.sin_addr.s_addr;
  return endpoint;
}

struct address address_of_endpoint(struct endpoint endpoint, int family) {
  struct address address = address_unnamed(family);
  if (family == AF_INET6) address.inet6.sin6_addr = endpoint.host;
  else address.inet.sin_addr.s_addr = endpoint.host.s6_addr32[3];
  address_set_port(&address, endpoint.port);
  return address;
}

void address_set_port(struct address *address, uint16_t port) {
  if (address->any.sa_family == AF_INET6) address->inet6.sin6_port = htons(port);
  else address->inet.sin_port = htons(port);
}

struct address address_unnamed(int family) {
  struct address address = {.bytes = ""};
  address.any.sa_family = family;
  address.size = family == AF_INET    ? sizeof address.inet
                 : family == AF_INET6 ? sizeof address.inet6
                                      : sizeof address.any.sa_family;
  return address;
}

int address_check(const struct address *address, int family) {
  if (address->size < sizeof address->any.sa_family) return -EINVAL;
  if (family == AF_UNIX)
    return address->any.sa_family == AF_UNIX && address->size <= sizeof address->local ? 0 : -EINVAL;
  if (family == AF_INET && address->size < sizeof address->inet) return -EINVAL;
  if (family == AF_INET6 && address->size < offsetof(struct sockaddr_in6, sin6_scope_id)) return -EINVAL;
  return address->any.sa_family == family ? 0 : -EAFNOSUPPORT;
}

bool address_is_path(const struct address *address) {
  return address->any.sa_family == AF_UNIX && address->local.sun_path[0];
}

bool endpoint_is_ipv4(struct endpoint endpoint) { return IN6_IS_ADDR_V4MAPPED(&endpoint.host); }

bool endpoint_is_wildcard(struct endpoint endpoint) {
  return endpoint_is_ipv4(endpoint) ? !endpoint.host.s6_addr32[3] : IN6_IS_ADDR_UNSPECIFIED(&endpoint.host);
}

bool endpoint_is_loopback(struct endpoint endpoint) {
  return endpoint_is_ipv4(endpoint) ? endpoint.host.s6_addr[12] == IN_LOOPBACKNET
                                    : IN6_IS_ADDR_LOOPBACK(&endpoint.host);
}

bool endpoint_same_host(struct endpoint a, struct endpoint b) { return IN6_ARE_ADDR_EQUAL(&a.host, &b.host); }

struct endpoint endpoint_loopback(struct endpoint endpoint) {
  if (endpoint_is_ipv4(endpoint)) endpoint.host.s6_addr32[3] = htonl(INADDR_LOOPBACK);
  else endpoint.host = in6addr_loopback;
  return endpoint;
}
