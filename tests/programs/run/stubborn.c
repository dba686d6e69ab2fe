/* Says when it has caught each SIGINT, and goes on. */
#include <signal.h>
#include <unistd.h>

static void on_interrupt(int number) {
  (void)number;
  if (write(STDOUT_FILENO, "caught\n", 7) != 7) _exit(1);
}

int main(void) {
  signal(SIGINT, on_interrupt);
  if (write(STDOUT_FILENO, "ready\n", 6) != 6) return 1;
  for (;;) continue;
}
