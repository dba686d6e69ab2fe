/* The kind of program that PCAX is made for: a server's dispatch loop with 512 kinds of request.
 *
 * Each handler has its own code, far more in all than the L1i holds, and its own state on the heap, over
 * far more pages than the CDTLB maps. So a handler's load of its state misses the CDTLB, but always on the
 * same page, which a PCAT remembers. Its load of the request's session goes to any of 128 pages, and there
 * PCAX cannot help. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { KINDS = 512, SESSIONS = 8192, RULES = 8, DEFAULT_REQUESTS = 200000 };

struct session {
  uint64_t permissions, requests, last_reply;
  char name[40];
};

struct service {
  uint64_t served, refused, bytes;
  struct {
    uint32_t mask, weight;
  } rules[RULES];
  uint64_t recent_replies[500];
};

struct server {
  struct service *services[KINDS];
  struct session *sessions;
};

struct request {
  uint32_t session, payload;
};

/* Every handler gets a copy of this, with its own constants. */
static inline __attribute__((always_inline)) uint64_t handle(struct server *server, struct request request,
                                                             uint32_t kind) {
  struct service *service = server->services[kind];
  struct session *session = &server->sessions[request.session];
  if (!(session->permissions >> (kind % 64) & 1)) return ++service->refused;

  uint64_t reply = session->last_reply ^ service->served;
#pragma GCC unroll 8
  for (uint32_t rule = 0; rule < RULES; rule++) {
    uint32_t field = request.payload >> (kind + 3 * rule) % 24 & service->rules[rule].mask;
    reply = (reply + (uint64_t)field * service->rules[rule].weight) * (2 * (kind + rule) + 101);
  }
  service->recent_replies[service->served++ % 8] = reply;
  service->bytes += reply % 1024;
  session->requests++;
  return session->last_reply = reply;
}

/* Applies X to the octal numbers 0000 to 0777. */
#define EACH_OF_8(X, n) X(n##0) X(n##1) X(n##2) X(n##3) X(n##4) X(n##5) X(n##6) X(n##7)
#define EACH_OF_32(X, n, a, b, c, d) \
  EACH_OF_8(X, n##a) EACH_OF_8(X, n##b) EACH_OF_8(X, n##c) EACH_OF_8(X, n##d)
#define EACH_OF_64(X, n) EACH_OF_32(X, n, 0, 1, 2, 3) EACH_OF_32(X, n, 4, 5, 6, 7)
#define EACH_OF_256(X, a, b, c, d) EACH_OF_64(X, a) EACH_OF_64(X, b) EACH_OF_64(X, c) EACH_OF_64(X, d)
#define EACH_KIND(X) EACH_OF_256(X, 00, 01, 02, 03) EACH_OF_256(X, 04, 05, 06, 07)

#define DEFINE_HANDLER(kind)                                                      \
  static uint64_t handler_##kind(struct server *server, struct request request) { \
    return handle(server, request, kind);                                         \
  }
#define NAME_HANDLER(kind) handler_##kind,

EACH_KIND(DEFINE_HANDLER)
static uint64_t (*const handlers[KINDS])(struct server *, struct request) = {EACH_KIND(NAME_HANDLER)};

static uint32_t next_random(uint64_t *state) {
  *state = *state * 6364136223846793005 + 1442695040888963407;
  return *state >> 33;
}

/* From 0 to limit - 1, with the low numbers far more popular. */
static uint32_t skewed(uint64_t *state, uint32_t limit) {
  uint64_t fraction = next_random(state) & 0xffff;
  return fraction * fraction * limit >> 32;
}

static void *allocate(size_t count, size_t size) {
  void *memory = calloc(count, size);
  if (!memory) {
    perror("dispatch");
    exit(1);
  }
  return memory;
}

static void start_server(struct server *server, uint64_t *state) {
  for (int kind = 0; kind < KINDS; kind++) {
    struct service *service = server->services[kind] = allocate(1, sizeof *service);
    for (int rule = 0; rule < RULES; rule++) {
      service->rules[rule].mask = next_random(state);
      service->rules[rule].weight = next_random(state);
    }
  }
  server->sessions = allocate(SESSIONS, sizeof *server->sessions);
  for (int session = 0; session < SESSIONS; session++)
    server->sessions[session].permissions = ~(UINT64_C(1) << next_random(state) % 64);
}

int main(int argc, char **argv) {
  unsigned long requests = argc > 1 ? strtoul(argv[1], NULL, 10) : DEFAULT_REQUESTS;
  static struct server server;
  uint64_t state = 1, checksum = 0;
  start_server(&server, &state);

  /* A client sends a few requests in a row. */
  struct request request = {0};
  for (unsigned long served = 0; served < requests; served++) {
    if (served % 4 == 0) request.session = skewed(&state, SESSIONS);
    request.payload = next_random(&state);
    checksum += handlers[skewed(&state, KINDS)](&server, request);
  }
  printf("%lu requests to %d handlers, checksum %016llx\n", requests, KINDS, (unsigned long long)checksum);
  return 0;
}
