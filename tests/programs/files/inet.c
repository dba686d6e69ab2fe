/* TCP and UDP over loopback. */
#include "tests/programs/files/support.h"

#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <sys/sendfile.h>

static struct sockaddr_in address;
static int listener;
static char block[65536];

static int connect_to(int fd, const struct sockaddr_in *to) {
  return connect(fd, (const struct sockaddr *)to, sizeof *to);
}

static int option(int fd, int level, int name) {
  int value = -1;
  getsockopt(fd, level, name, &value, &(socklen_t){sizeof value});
  return value;
}

static bool comes(int fd, int event) { return poll(&(struct pollfd){fd, event, 0}, 1, 60000) == 1; }

static void connect_pair(int *client, int *server) {
  *client = socket(AF_INET, SOCK_STREAM, 0);
  CHECK(!connect_to(*client, &address));
  *server = accept(listener, NULL, NULL);
}

static void connecting(void) {
  listener = bound_socket(SOCK_STREAM, &address);
  int client = socket(AF_INET, SOCK_STREAM, 0);
  FAILS(bind(client, (struct sockaddr *)&address, sizeof address), EADDRINUSE);
  FAILS(read(client, block, 1), ENOTCONN);
  FAILS(connect_to(client, &address), ECONNREFUSED);
  FAILS(accept(listener, NULL, NULL), EINVAL);
  FAILS(listen(0, 1), ENOTSOCK);
  FAILS(connect(client, bad_pointer(), sizeof address), EFAULT);
  FAILS(syscall(SYS_connect, client, block, 200), EINVAL);
  CHECK(!listen(listener, 8) && !events_of(listener) && option(listener, SOL_SOCKET, SO_ACCEPTCONN) == 1);

  client = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
  FAILS(connect_to(client, &address), EINPROGRESS);
  CHECK(comes(client, POLLOUT) && comes(listener, POLLIN) && !option(client, SOL_SOCKET, SO_ERROR));
  struct sockaddr_in own = {0}, seen = {0};
  socklen_t size = sizeof own;
  int server = accept4(listener, (struct sockaddr *)&seen, &size, SOCK_CLOEXEC);
  CHECK(!getsockname(client, (struct sockaddr *)&own, &size) && !memcmp(&own, &seen, size));
  CHECK(!getpeername(client, (struct sockaddr *)&seen, &size) && !memcmp(&address, &seen, size));
  CHECK(fcntl(server, F_GETFD) == FD_CLOEXEC && fcntl(server, F_GETFL) == O_RDWR);
  CHECK(!setsockopt(server, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)));
  CHECK(option(server, IPPROTO_TCP, TCP_NODELAY) == 1 && option(server, SOL_SOCKET, SO_TYPE) == SOCK_STREAM);
  printf("ports %d %d\n", ntohs(address.sin_port), ntohs(own.sin_port));
}

static void closing(void) {
  int client, server;
  connect_pair(&client, &server);
  CHECK(put(client, "ab") && put(client, "cd") && !shutdown(client, SHUT_WR) && comes(server, POLLRDHUP));
  CHECK(recv(server, block, 3, MSG_PEEK) == 3 && unread(server) == 4 && gives(server, "abcd") &&
        gives(server, ""));
  CHECK(events_of(server) == (POLLIN | POLLOUT | POLLRDHUP) && put(server, "still") &&
        gives(client, "still"));
  FAILS(send(client, "x", 1, MSG_NOSIGNAL), EPIPE);

  connect_pair(&client, &server);
  CHECK(!close(server) && gives(client, "") && put(client, "lost") && comes(client, 0));
  FAILS(send(client, "x", 1, MSG_NOSIGNAL), EPIPE);

  connect_pair(&client, &server);
  CHECK(put(client, "unread") && comes(server, POLLIN) && !close(server));
  FAILS(read(client, block, 1), ECONNRESET);
}

static void flood_and_send_file(void) {
  int client = socket(AF_INET, SOCK_STREAM, 0), file = create("flood", "");
  CHECK(!connect_to(client, &address) && send_flood(client) && send_flood(file));
  CHECK(sendfile(client, file, &(off_t){0}, FLOOD_SIZE) == FLOOD_SIZE);
  CHECK(put(client, "12") && !usleep(5000) && put(client, "34"));
}

static void waiting(void) {
  pid_t child = spawn(flood_and_send_file);
  int server = accept(listener, NULL, NULL), client, epoll = epoll_create1(0);
  CHECK(receive_flood(server) && receive_flood(server));
  CHECK(recv(server, block, 4, MSG_WAITALL) == 4 && !memcmp(block, "1234", 4) && !outcome(child));

  connect_pair(&client, &server);
  CHECK(!setsockopt(server, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 20000}, sizeof(struct timeval)));
  int64_t start = read_clock(CLOCK_MONOTONIC);
  FAILS(read(server, block, 1), EAGAIN);
  CHECK(read_clock(CLOCK_MONOTONIC) - start >= 15 * MILLISECOND);

  struct epoll_event event = {.events = EPOLLOUT | EPOLLET};
  CHECK(!epoll_ctl(epoll, EPOLL_CTL_ADD, client, &event) && epoll_wait(epoll, &event, 1, 0) == 1);
  while (send(client, block, sizeof block, MSG_DONTWAIT) > 0) continue;
  CHECK(errno == EAGAIN && (under_qemu() || !epoll_wait(epoll, &event, 1, 0)));
  while (read(server, block, sizeof block) > 0) continue;
  CHECK(epoll_wait(epoll, &event, 1, 60000) == 1 && event.events == EPOLLOUT);
}

static void datagrams(void) {
  struct sockaddr_in to, from = {0}, other;
  int receiver = bound_socket(SOCK_DGRAM, &to), sender = socket(AF_INET, SOCK_DGRAM, 0);
  FAILS(write(sender, "x", 1), EDESTADDRREQ);
  CHECK(sendto(sender, "first", 5, 0, (struct sockaddr *)&to, sizeof to) == 5);
  CHECK(!connect_to(sender, &to) && put(sender, "") && put(sender, "third"));
  FAILS(write(sender, block, sizeof block), EMSGSIZE);
  CHECK(recvfrom(receiver, block, 2, MSG_TRUNC, (struct sockaddr *)&from, &(socklen_t){sizeof from}) == 5);
  CHECK(from.sin_addr.s_addr == htonl(INADDR_LOOPBACK) && gives(receiver, "") && gives(receiver, "third"));
  CHECK(sendto(bound_socket(SOCK_DGRAM, &other), "stranger", 8, 0, (struct sockaddr *)&from, sizeof from) ==
        8);
  CHECK(!connect_to(receiver, &from) && put(receiver, "reply") && gives(sender, "reply"));

  struct iovec pieces[2] = {{block, 1}, {block, 3}};
  struct mmsghdr messages[3] = {{.msg_hdr = {.msg_iov = &pieces[0], .msg_iovlen = 1}},
                                {.msg_hdr = {.msg_iov = &pieces[1], .msg_iovlen = 1}}};
  CHECK(sendmmsg(sender, messages, 2, 0) == 2 && messages[1].msg_len == 3);
  messages[1].msg_len = 0;
  CHECK(recvmmsg(receiver, messages, 2, 0, NULL) == 2 && messages[1].msg_len == 3);

  struct {
    struct cmsghdr header;
    struct in_pktinfo info;
  } control;
  struct msghdr message = {
      .msg_iov = pieces, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
  CHECK(!setsockopt(receiver, IPPROTO_IP, IP_PKTINFO, &(int){1}, sizeof(int)) && put(sender, "x"));
  CHECK(recvmsg(receiver, &message, 0) == 1 && control.info.ipi_addr.s_addr == htonl(INADDR_LOOPBACK));
}

int main(void) {
  if (!under_qemu()) FAILS(socket(AF_INET, SOCK_STREAM, IPPROTO_MPTCP), EPROTONOSUPPORT);
  connecting();
  closing();
  waiting();
  datagrams();
  printf("%ld\n", read_clock(CLOCK_MONOTONIC));
}
