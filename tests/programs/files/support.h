/* What the programs of this folder share. They expect to start in an empty folder. */
#pragma once

#include "tests/programs/tasks/support.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>

static inline bool put(int fd, const char *text) {
  return write(fd, text, strlen(text)) == (ssize_t)strlen(text);
}

/* Whether one read gives just this text. */
static inline bool gives(int fd, const char *text) {
  char seen[256];
  return read(fd, seen, sizeof seen) == (ssize_t)strlen(text) && !memcmp(seen, text, strlen(text));
}

static inline int create(const char *name, const char *text) {
  int fd = open(name, O_RDWR | O_CREAT | O_TRUNC, 0666);
  put(fd, text);
  lseek(fd, 0, SEEK_SET);
  return fd;
}

/* The result lasts until the next call. */
static inline const char *contents(const char *name) {
  static char text[1 << 16];
  size_t size = 0;
  int fd = open(name, O_RDONLY);
  for (ssize_t got; fd >= 0 && (got = read(fd, text + size, sizeof text - 1 - size)) > 0;) size += got;
  if (fd >= 0) close(fd);
  text[size] = '\0';
  return text;
}

static inline const char *target_of(const char *link) {
  static char target[4096];
  ssize_t size = readlink(link, target, sizeof target - 1);
  target[size < 0 ? 0 : size] = '\0';
  return target;
}

static inline struct stat status_of(const char *name) {
  struct stat status = {0};
  lstat(name, &status);
  return status;
}

static inline int events_of(int fd) {
  struct pollfd entry = {fd, POLLIN | POLLOUT | POLLRDHUP, 0};
  poll(&entry, 1, 0);
  return entry.revents;
}

static inline int unread(int fd) {
  int count = -1;
  ioctl(fd, FIONREAD, &count);
  return count;
}

/* A pointer that the compiler cannot see to be bad. */
static inline void *bad_pointer(void) {
  void *volatile pointer = BAD_POINTER;
  return pointer;
}

/* A socket on a free port of the loopback address. */
static inline int bound_socket(int type, struct sockaddr_in *address) {
  int fd = socket(AF_INET, type, 0);
  *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (bind(fd, (struct sockaddr *)address, sizeof *address) != 0) return -1;
  getsockname(fd, (struct sockaddr *)address, &(socklen_t){sizeof *address});
  return fd;
}

/* More than a pipe or a connection holds. */
enum { FLOOD_SIZE = 6 << 20 };

static inline bool send_flood(int fd) {
  uint32_t *words = mmap(NULL, FLOOD_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (uint32_t i = 0; i < FLOOD_SIZE / 4; i += 1000) words[i] = i;
  return write(fd, words, FLOOD_SIZE) == FLOOD_SIZE;
}

static inline bool receive_flood(int fd) {
  uint32_t *words = mmap(NULL, FLOOD_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (ssize_t size = 0, got; size < FLOOD_SIZE; size += got) {
    got = read(fd, (char *)words + size, FLOOD_SIZE - size < 50001 ? FLOOD_SIZE - size : 50001);
    if (got <= 0) return false;
  }
  for (uint32_t i = 0; i < FLOOD_SIZE / 4; i += 1000)
    if (words[i] != i) return false;
  return true;
}
