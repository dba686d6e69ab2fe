/* Scenes in which the host plays a part. The first argument names one. */
#include "tests/programs/files/support.h"

#include <pthread.h>
#include <sys/epoll.h>
#include <sys/sendfile.h>
#include <sys/signalfd.h>

/* Echoes on loopback until SIGTERM, and prints its port first. */
static void serve(void) {
  struct sockaddr_in address;
  sigset_t set = set_of(SIGTERM);
  mask(SIG_BLOCK, SIGTERM);
  int listener = bound_socket(SOCK_STREAM, &address), signals = signalfd(-1, &set, 0),
      epoll = epoll_create1(0);
  CHECK(!listen(listener, 4));
  epoll_ctl(epoll, EPOLL_CTL_ADD, listener, &(struct epoll_event){EPOLLIN, {.fd = listener}});
  epoll_ctl(epoll, EPOLL_CTL_ADD, signals, &(struct epoll_event){EPOLLIN, {.fd = signals}});
  dprintf(1, "%d\n", ntohs(address.sin_port));
  long served = 0;
  for (struct epoll_event event; epoll_wait(epoll, &event, 1, -1) == 1 && event.data.fd != signals;) {
    if (event.data.fd == listener) {
      int fd = accept(listener, NULL, NULL);
      epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN | EPOLLET, {.fd = fd}});
      continue;
    }
    static char block[50000];
    ssize_t size;
    for (; (size = recv(event.data.fd, block, sizeof block, MSG_DONTWAIT)) > 0; served += size)
      CHECK(write(event.data.fd, block, size) == size);
    if (!size) close(event.data.fd);
  }
  dprintf(1, "served %ld bytes\n", served);
}

static void call_host(int port) {
  struct sockaddr_in address = {
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  int fd = socket(AF_INET, SOCK_STREAM, 0);
  CHECK(!connect(fd, (struct sockaddr *)&address, sizeof address) && put(fd, "ping") && gives(fd, "pong"));
}

/* Takes a descriptor from a host's socket, reads from it, and sends a file of its own back. */
static void swap_descriptors(int socket) {
  struct {
    struct cmsghdr header;
    int fd;
  } control;
  char byte;
  struct msghdr message = {.msg_iov = &(struct iovec){&byte, 1},
                           .msg_iovlen = 1,
                           .msg_control = &control,
                           .msg_controllen = sizeof control};
  CHECK(recvmsg(socket, &message, 0) == 1 && gives(control.fd, "from the host"));
  control.fd = create("own", "from the guest");
  CHECK(sendmsg(socket, &message, 0) == 1);
}

static void *prompt(void *unused) {
  put(1, "prompt\n");
  return unused;
}

/* The host answers only once the other thread has run. */
static void read_while_another_prompts(void) {
  pthread_t thread;
  CHECK(!fcntl(0, F_SETFL, O_NONBLOCK));
  FAILS(read(0, &thread, 1), EAGAIN);
  CHECK(!fcntl(0, F_SETFL, 0) && !pthread_create(&thread, NULL, prompt, NULL) && gives(0, "answer"));
  CHECK(!fcntl(0, F_SETFL, O_NONBLOCK));
}

static void tick(void) {
  for (volatile int i = 0; i < 100000; i++) continue;
}

int main(int argc, char **argv) {
  const char *scene = argv[1];
  int number = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 0, ends[2];
  if (!strcmp(scene, "serve")) serve();
  if (!strcmp(scene, "call")) call_host(number);
  if (!strcmp(scene, "swap")) swap_descriptors(number);
  if (!strcmp(scene, "prompt")) read_while_another_prompts();
  if (!strcmp(scene, "close-all")) CHECK(!close_range(0, ~0U, 0) && !chdir("/"));
  if (!strcmp(scene, "flood")) CHECK(spawn(tick) && send_flood(1) && wait(NULL));
  if (!strcmp(scene, "fill")) CHECK(put(2, "filling\n") && send_flood(1));
  if (!strcmp(scene, "endless-copy")) {
    CHECK(put(2, "copying\n"));
    for (;;) sendfile(open("/dev/null", O_WRONLY), open("/dev/urandom", O_RDONLY), NULL, INT32_MAX);
  }
  if (!strcmp(scene, "odd-name")) {
    CHECK(!mkfifo("a\033b", 0600));
    alarm(1);
    open("a\033b", O_RDONLY);
  }
  if (!strcmp(scene, "deadlock")) CHECK(!pipe(ends) && gives(ends[0], ""));
}
