/* Pointers with a tag in the top byte, as HWASan makes them: in arguments, and inside structures. */
#include "tests/programs/files/support.h"
#include "tests/programs/tagged.h"

#include <dirent.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/uio.h>

static void files(void) {
  char text[PAGE] = "";
  struct stat status = {0};
  int fd = open(tagged("data"), O_RDWR | O_CREAT, 0600);
  struct iovec halves[] = {{tagged("ab"), 2}, {tagged("cd"), 2}};
  CHECK(writev(fd, tagged(halves), 2) == 4 && pread(fd, tagged(text), 9, 1) == 3 && !strcmp(text, "bcd"));
  CHECK(!stat(tagged("data"), tagged(&status)) && status.st_size == 4);
  CHECK(!symlink(tagged("data"), tagged("link")) && readlink(tagged("link"), tagged(text), 9) == 4);
  CHECK(getdents64(open(".", O_RDONLY), tagged(text), sizeof text) > 0 && getcwd(tagged(text), sizeof text));
  CHECK(!fcntl(fd, F_SETLK, tagged(&(struct flock){.l_type = F_WRLCK})));
  FAILS(write(fd, tagged(bad_pointer()), 1), EFAULT);
}

static void sockets(void) {
  int pair[2] = {-1, -1}, epoll = epoll_create1(0);
  struct {
    struct cmsghdr header;
    int fd;
  } control = {{CMSG_LEN(sizeof(int)), SOL_SOCKET, SCM_RIGHTS}, open("data", O_RDONLY)};
  char byte = 'x';
  struct iovec data = {tagged(&byte), 1};
  struct msghdr message = {.msg_iov = tagged(&data),
                           .msg_iovlen = 1,
                           .msg_control = tagged(&control),
                           .msg_controllen = sizeof control};
  CHECK(!socketpair(AF_UNIX, SOCK_STREAM, 0, tagged(pair)) && sendmsg(pair[0], tagged(&message), 0) == 1);

  struct epoll_event event = {EPOLLIN, {.ptr = tagged(pair)}};
  CHECK(!epoll_ctl(epoll, EPOLL_CTL_ADD, pair[1], tagged(&event)) &&
        epoll_wait(epoll, tagged(&event), 1, 0) == 1);
  CHECK(event.data.ptr == tagged(pair) && poll(tagged(&(struct pollfd){pair[1], POLLIN, 0}), 1, 0) == 1);
  byte = 0;
  CHECK(!close(control.fd) && recvmsg(pair[1], tagged(&message), 0) == 1 && byte == 'x');
  CHECK(message.msg_control == tagged(&control) && gives(control.fd, "abcd"));
}

int main(int argc, char **argv) {
  FAILS(access(tagged("."), F_OK), EFAULT); /* until it is asked for, and again after execve */
  if (argc > 1 && !strcmp(argv[1], "again")) return 0;
  CHECK(!prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE, 0, 0, 0));
  files();
  sockets();
  if (under_qemu()) return 0; /* it would ask the host to run the program */
  return execve(tagged(argv[0]), tagged((char *[]){tagged(argv[0]), tagged("again"), NULL}), NULL);
}
