/* The errors and rarer flags of the calls on sockets. The tests also build this for the host. */
#include "tests/programs/files/support.h"

#include <netinet/tcp.h>
#include <sys/un.h>

static int pair[2];
static char text[PAGE];
static volatile int broken_pipes;

static void count_broken_pipe(int signal __attribute__((unused))) { broken_pipes++; }

static bool set_option(int fd, int level, int name, int value) {
  return !setsockopt(fd, level, name, &value, sizeof value);
}

static int option(int fd, int level, int name) {
  int value = -1;
  getsockopt(fd, level, name, &value, &(socklen_t){sizeof value});
  return value;
}

static void only_streams_raise_sigpipe(void) {
  static const int types[] = {SOCK_DGRAM, SOCK_SEQPACKET, SOCK_STREAM};
  signal(SIGPIPE, count_broken_pipe);
  for (int i = 0; i < 3; i++) {
    CHECK(!socketpair(AF_UNIX, types[i], 0, pair) && !shutdown(pair[0], SHUT_WR));
    FAILS(write(pair[0], "x", 1), EPIPE);
    FAILS(send(pair[0], "x", 1, 0), EPIPE);
    CHECK(broken_pipes == (types[i] == SOCK_STREAM ? 2 : 0));
  }
}

static void local_streams(void) {
  struct sockaddr_un name = {AF_UNIX, "name"};
  int idle = socket(AF_UNIX, SOCK_STREAM, 0);
  CHECK(!socketpair(AF_UNIX, SOCK_STREAM, 0, pair));
  FAILS(sendto(pair[0], "x", 1, 0, &name, sizeof name), EISCONN);
  FAILS(sendto(idle, "x", 1, 0, &name, sizeof name), EOPNOTSUPP);
  FAILS(recv(socket(AF_UNIX, SOCK_SEQPACKET, 0), text, 1, 0), ENOTCONN);
  CHECK(!bind(idle, &name, sizeof name) && !listen(idle, 1));
  struct ucred peer;
  CHECK(!getsockopt(idle, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) && peer.pid == getpid());
  CHECK(set_option(idle, SOL_SOCKET, SO_RCVBUF, 1) && option(idle, SOL_SOCKET, SO_RCVBUF) == 2304);
  CHECK(!setsockopt(idle, SOL_SOCKET, SO_KEEPALIVE, text, sizeof text));

  struct cmsghdr unknown = {sizeof unknown, SOL_SOCKET, 99};
  struct msghdr message = {.msg_iov = &(struct iovec){text, 1},
                           .msg_iovlen = 1,
                           .msg_control = &unknown,
                           .msg_controllen = sizeof unknown};
  FAILS(sendmsg(pair[0], &message, 0), EINVAL);
  if (under_qemu()) return; /* it rewrites the header */
  message = (struct msghdr){
      .msg_iov = &(struct iovec){text, 1}, .msg_iovlen = 1, .msg_name = &name, .msg_namelen = -1};
  CHECK(put(pair[0], "kept"));
  FAILS(recvmsg(pair[1], &message, 0), EINVAL);
  CHECK(gives(pair[1], "kept"));
}

static void local_datagrams(void) {
  struct sockaddr_un name = {AF_UNIX, "taken"};
  CHECK(!socketpair(AF_UNIX, SOCK_DGRAM, 0, pair) && !bind(pair[1], &name, sizeof name));
  FAILS(connect(socket(AF_UNIX, SOCK_DGRAM, 0), &name, sizeof name), EPERM);
  CHECK(set_option(pair[0], SOL_SOCKET, SO_SNDBUF, PAGE));
  static const char too_long[2 * PAGE - 31];
  FAILS(write(pair[0], too_long, sizeof too_long), EMSGSIZE);
  CHECK(!close(pair[1]));
  FAILS(write(pair[0], "x", 1), ECONNREFUSED);
  FAILS(write(pair[0], "x", 1), ENOTCONN);
}

static void send_in_two_parts(void) { CHECK(put(pair[0], "ab") && !usleep(5000) && put(pair[0], "cd")); }

static void tcp(void) {
  struct sockaddr_in address;
  int listener = bound_socket(SOCK_STREAM, &address);
  CHECK(set_option(listener, IPPROTO_TCP, TCP_NODELAY, 1) &&
        set_option(listener, SOL_SOCKET, SO_KEEPALIVE, 1));
  CHECK(!setsockopt(listener, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger)));
  CHECK(!listen(listener, 1) &&
        !connect(pair[0] = socket(AF_INET, SOCK_STREAM, 0), &address, sizeof address));
  pair[1] = accept(listener, NULL, NULL);
  CHECK(option(pair[1], IPPROTO_TCP, TCP_NODELAY) == 1 && option(pair[1], SOL_SOCKET, SO_KEEPALIVE) == 1);

  pid_t sender = spawn(send_in_two_parts);
  CHECK(recv(pair[1], text, 4, MSG_PEEK | MSG_WAITALL) == 4 && outcome(sender) == 0);
  *text = '?';
  CHECK(recv(pair[1], text, 3, MSG_TRUNC) == 3 && *text == '?');
  CHECK(set_option(pair[1], SOL_SOCKET, SO_RCVLOWAT, 4) && !(events_of(pair[1]) & POLLIN));
  CHECK(recv(pair[1], text, 4, MSG_DONTWAIT) == 1);
  sender = spawn(send_in_two_parts);
  CHECK(gives(pair[1], "abcd") && outcome(sender) == 0);

  CHECK(!close(pair[1])); /* it lingers for no time, and so resets the connection */
  FAILS(read(pair[0], text, 1), ECONNRESET);
  FAILS(shutdown(pair[0], SHUT_WR), ENOTCONN);
}

int main(void) {
  only_streams_raise_sigpipe();
  local_streams();
  local_datagrams();
  tcp();
}
