/* Says "ready", and then waits for something outside that never comes: stuck KIND PATH [deaf]. */
#include "support.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>

static void wait_for(const char *kind, const char *path) {
  static char bytes[1 << 20];
  if (!strcmp(kind, "read")) CHECK(read(STDIN_FILENO, bytes, 1) == 1);
  if (!strcmp(kind, "write")) CHECK(write(STDOUT_FILENO, bytes, sizeof bytes) > 0);
  if (!strcmp(kind, "poll")) poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 1000000);
  if (!strcmp(kind, "fifo")) CHECK(mkfifo(path, 0600) == 0 && open(path, O_WRONLY) > 0);
  if (!strcmp(kind, "flock")) flock(open(path, O_RDWR), LOCK_EX);
  if (!strcmp(kind, "lockf")) CHECK(lockf(open(path, O_RDWR), F_LOCK, 0) == 0);
  if (!strcmp(kind, "pause")) pause();
  if (!strcmp(kind, "naps"))
    for (;;) sleep(1);
  if (!strcmp(kind, "accept")) {
    int server = socket(AF_INET, SOCK_STREAM, 0);
    struct sockaddr_in address = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {0}};
    CHECK(bind(server, (void *)&address, sizeof address) == 0 && listen(server, 1) == 0 &&
          accept(server, NULL, NULL) > 0);
  }
}

int main(int argc, char **argv) {
  if (argc > 3) signal(SIGTERM, SIG_IGN);
  CHECK(argc > 2 && write(STDOUT_FILENO, "ready\n", 6) == 6);
  wait_for(argv[1], argv[2]);
  return 0;
}
