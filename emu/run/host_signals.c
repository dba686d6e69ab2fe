#include "emu/run/host_signals.h"

#include "guest/kernel/kernel.h"

/* A signal handler has no other way to its state. */
static struct kernel *volatile guest;
static volatile sig_atomic_t *last_interrupt;
static volatile sig_atomic_t seen_ctrl_c;

static void on_signal(int number) {
  struct kernel *kernel = guest;
  if (number == SIGINT || number == SIGTERM) *last_interrupt = number;
  if (!kernel) return;
  if (number == SIGINT && seen_ctrl_c) kernel_abort(kernel, number);
  else kernel_forward_signal(kernel, number);
  if (number == SIGINT) seen_ctrl_c = true;
}

/* Without SA_RESTART, so that a wait on the host ends. */
static void catch_signal(int number) {
  sigaction(number, &(struct sigaction){.sa_handler = on_signal}, NULL);
}

void host_signals_catch(volatile sig_atomic_t *interrupted) {
  last_interrupt = interrupted;
  catch_signal(SIGINT);
  catch_signal(SIGTERM);
  /* These become errors of the write that caused them, and the guest's kernel raises its own. */
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);
}

void host_signals_forward_to(struct kernel *kernel) {
  static const int others[] = {SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGWINCH};
  guest = kernel;
  for (size_t i = 0; i < COUNT_OF(others); i++) {
    struct sigaction inherited;
    sigaction(others[i], NULL, &inherited);
    if (inherited.sa_handler != SIG_IGN) catch_signal(others[i]); /* nohup keeps its meaning */
  }
}
