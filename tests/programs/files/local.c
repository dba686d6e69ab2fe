/* Unix sockets, with descriptors and credentials. */
#include "tests/programs/files/support.h"

#include <sys/un.h>

static struct sockaddr_un address = {AF_UNIX, "socket"};

struct envelope {
  char text[16];
  struct iovec piece;
  struct msghdr header;
  _Alignas(struct cmsghdr) char control[64];
};

static struct msghdr *prepare(struct envelope *envelope, size_t text_size, size_t control_size) {
  envelope->piece = (struct iovec){envelope->text, text_size};
  envelope->header = (struct msghdr){.msg_iov = &envelope->piece,
                                     .msg_iovlen = 1,
                                     .msg_control = envelope->control,
                                     .msg_controllen = control_size};
  return &envelope->header;
}

static ssize_t send_descriptor(int socket, int fd) {
  struct envelope envelope = {.text = "F"};
  struct cmsghdr *control = (struct cmsghdr *)envelope.control;
  *control = (struct cmsghdr){CMSG_LEN(sizeof fd), SOL_SOCKET, SCM_RIGHTS};
  memcpy(CMSG_DATA(control), &fd, sizeof fd);
  return sendmsg(socket, prepare(&envelope, 1, CMSG_SPACE(sizeof fd)), 0);
}

static int first_number(const struct envelope *envelope) {
  int number;
  memcpy(&number, envelope->control + CMSG_LEN(0), sizeof number);
  return number;
}

static void pass_a_pipe(void) {
  int fd = socket(AF_UNIX, SOCK_STREAM, 0), ends[2];
  CHECK(!connect(fd, (struct sockaddr *)&address, sizeof address) && !pipe(ends) && put(ends[1], "piped"));
  CHECK(send_descriptor(fd, ends[0]) == 1 && put(fd, "after") && send_flood(fd));
}

static void streams(void) {
  int listener = socket(AF_UNIX, SOCK_STREAM, 0), other = socket(AF_UNIX, SOCK_STREAM, 0);
  FAILS(connect(other, (struct sockaddr *)&address, sizeof address), ENOENT);
  CHECK(!bind(listener, (struct sockaddr *)&address, sizeof address) &&
        S_ISSOCK(status_of("socket").st_mode));
  FAILS(bind(other, (struct sockaddr *)&address, sizeof address), EADDRINUSE);
  FAILS(connect(other, (struct sockaddr *)&address, sizeof address), ECONNREFUSED);
  struct sockaddr_un name;
  socklen_t size = sizeof name;
  CHECK(!getsockname(listener, (struct sockaddr *)&name, &size) && size == 9 &&
        !strcmp(name.sun_path, "socket"));
  CHECK(!listen(listener, 1));

  pid_t child = spawn(pass_a_pipe);
  int server = accept(listener, NULL, NULL);
  struct ucred peer;
  CHECK(!getsockopt(server, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}));
  CHECK(peer.pid == child && peer.uid == getuid() && !usleep(5000));
  struct envelope got;
  CHECK(recvmsg(server, prepare(&got, 16, 64), MSG_CMSG_CLOEXEC) == 1 &&
        got.header.msg_controllen == CMSG_SPACE(4));
  CHECK(gives(first_number(&got), "piped") && fcntl(first_number(&got), F_GETFD) == FD_CLOEXEC);
  CHECK(recv(server, got.text, 5, MSG_WAITALL) == 5 && receive_flood(server) && !outcome(child));
  CHECK(gives(server, "") && events_of(server) == (POLLIN | POLLOUT | POLLRDHUP | POLLHUP));
  FAILS(send(server, "x", 1, MSG_NOSIGNAL), EPIPE);
}

static void packets(int type) {
  int pair[2], ends[2];
  struct envelope got;
  CHECK(!socketpair(AF_UNIX, type | SOCK_NONBLOCK, 0, pair) && put(pair[0], "one") && put(pair[0], "three"));
  CHECK(gives(pair[1], "one") && recvmsg(pair[1], prepare(&got, 2, 0), 0) == 2 &&
        got.header.msg_flags == MSG_TRUNC);
  FAILS(send_descriptor(pair[0], 99), EBADF);

  /* A file for which there is no room is closed. */
  CHECK(!pipe(ends) && send_descriptor(pair[0], ends[1]) == 1 && !close(ends[1]) && !events_of(ends[0]));
  CHECK(recvmsg(pair[1], prepare(&got, 1, 0), 0) == 1 && got.header.msg_flags & MSG_CTRUNC &&
        gives(ends[0], ""));

  CHECK(!setsockopt(pair[1], SOL_SOCKET, SO_PASSCRED, &(int){1}, sizeof(int)) && put(pair[0], "who"));
  CHECK(recvmsg(pair[1], prepare(&got, 16, 64), 0) == 3 && first_number(&got) == getpid());

  int sent = 0;
  while (put(pair[0], "fill")) sent++;
  CHECK(errno == EAGAIN && !(events_of(pair[0]) & POLLOUT));
  while (gives(pair[1], "fill")) sent--;
  CHECK(!sent && events_of(pair[0]) == POLLOUT);
  CHECK(send_descriptor(pair[0], pair[1]) == 1); /* holds itself, and must still be freed at the end */
}

static void abstract_names(void) {
  int receiver = socket(AF_UNIX, SOCK_DGRAM, 0), sender = socket(AF_UNIX, SOCK_DGRAM, 0);
  struct sockaddr_un name = {.sun_family = AF_UNIX};
  socklen_t size = sizeof name;
  CHECK(!bind(receiver, (struct sockaddr *)&name, sizeof name.sun_family));
  CHECK(!getsockname(receiver, (struct sockaddr *)&name, &size) && size == 8 && !name.sun_path[0]);
  CHECK(sendto(sender, "found", 5, 0, (struct sockaddr *)&name, size) == 5 && gives(receiver, "found"));
}

static int waiting[2];

static void remove_the_timeout(void) {
  CHECK(!usleep(10000) &&
        !setsockopt(waiting[0], SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0}, sizeof(struct timeval)));
}

static void do_nothing(int signal __attribute__((unused))) {}

static void waits_that_end_early(void) {
  CHECK(!socketpair(AF_UNIX, SOCK_STREAM, 0, waiting));
  if (!under_qemu()) { /* there, the child may come first, and the read would never end */
    struct timeval timeout = {0, 20000};
    CHECK(!setsockopt(waiting[0], SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout));
    pid_t child = spawn(remove_the_timeout);
    FAILS(read(waiting[0], &(char){0}, 1), EAGAIN);
    CHECK(!outcome(child));
  }

  static char flood[1 << 20];
  struct iovec piece = {flood, sizeof flood};
  struct mmsghdr messages[2] = {{.msg_hdr = {.msg_iov = &piece, .msg_iovlen = 1}}};
  messages[1] = messages[0];
  signal(SIGALRM, do_nothing);
  ualarm(20000, 20000);
  CHECK(sendmmsg(waiting[0], messages, 2, 0) == 1 && (int)messages[0].msg_len == unread(waiting[1]));
  ualarm(0, 0);
}

int main(void) {
  streams();
  packets(SOCK_DGRAM);
  packets(SOCK_SEQPACKET);
  abstract_names();
  waits_that_end_early();
  printf("%ld\n", read_clock(CLOCK_MONOTONIC));
}
