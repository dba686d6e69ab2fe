/* Socket addresses. Their layouts are the same for the guest and the host. */
#pragma once

#include "lib/util.h"

#include <netinet/in.h>
#include <sys/un.h>

struct address {
  socklen_t size; /* 0 for none */
  union {
    struct sockaddr any;
    struct sockaddr_in inet;
    struct sockaddr_in6 inet6;
    struct sockaddr_un local;
    char bytes[sizeof(struct sockaddr_storage) + 1]; /* a path always ends within this */
  };
};

/* An IPv4 or IPv6 address in one form: IPv4 is mapped into IPv6. */
struct endpoint {
  struct in6_addr host;
  uint16_t port;
};

struct endpoint address_endpoint(const struct address *address);
struct address address_of_endpoint(struct endpoint endpoint, int family);
void address_set_port(struct address *address, uint16_t port);

/* What getsockname gives for a socket that is not bound. */
struct address address_unnamed(int family);

/* Whether a socket of this family can use the address: 0, -EINVAL or -EAFNOSUPPORT. */
int address_check(const struct address *address, int family);

/* A Unix address that names a file, rather than an abstract one. */
bool address_is_path(const struct address *address);

bool endpoint_is_ipv4(struct endpoint endpoint);
bool endpoint_is_wildcard(struct endpoint endpoint);
bool endpoint_is_loopback(struct endpoint endpoint);
bool endpoint_same_host(struct endpoint a, struct endpoint b);

/* The loopback address of the same kind, with the same port. */
struct endpoint endpoint_loopback(struct endpoint endpoint);
