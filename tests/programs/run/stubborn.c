/* Says when it has caught SIGINT or SIGTERM, and goes on. With an argument it then exits with 7. */
#include <signal.h>
#include <unistd.h>

static volatile sig_atomic_t caught;

static void on_signal(int number) {
  caught = number;
  if (write(STDOUT_FILENO, "caught\n", 7) != 7) _exit(1);
}

int main(int argc, char **argv) {
  (void)argv;
  signal(SIGINT, on_signal);
  signal(SIGTERM, on_signal);
  if (write(STDOUT_FILENO, "ready\n", 6) != 6) return 1;
  while (argc == 1 || !caught) continue;
  return 7;
}
