#include "emu/run/host_signals.h"

#include "guest/kernel/kernel.h"

#include <sys/time.h>

/* In microseconds. The alarm repeats, to end every later wait too, as for a full pipe on standard error. */
enum { GRACE = 500000, ALARM_INTERVAL = 100000 };

/* A signal handler has no other way to its state. */
static struct kernel *volatile guest;
static volatile sig_atomic_t *interrupt;

/* Without SA_RESTART, so that a wait on the host ends. */
static void catch_signal(int number, void (*handler)(int)) {
  sigaction(number, &(struct sigaction){.sa_handler = handler}, NULL);
}

static void on_signal_for_guest(int number) {
  struct kernel *kernel = guest;
  if (kernel) kernel_forward_signal(kernel, number);
}

static void end_guest(int number) {
  (void)number;
  struct kernel *kernel = guest;
  if (kernel) kernel_abort(kernel, *interrupt);
}

/* timeout(1) sends its SIGTERM twice, so only Ctrl-C cuts the grace short. */
static void on_interrupt(int number) {
  if (*interrupt) {
    if (number == SIGINT) end_guest(number);
    return;
  }
  *interrupt = number;
  on_signal_for_guest(number);
  catch_signal(SIGALRM, end_guest);
  setitimer(ITIMER_REAL,
            &(struct itimerval){.it_value.tv_usec = GRACE, .it_interval.tv_usec = ALARM_INTERVAL}, NULL);
}

void host_signals_catch(volatile sig_atomic_t *interrupted) {
  interrupt = interrupted;
  catch_signal(SIGINT, on_interrupt);
  catch_signal(SIGTERM, on_interrupt);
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
    if (inherited.sa_handler != SIG_IGN)
      catch_signal(others[i], on_signal_for_guest); /* nohup keeps its meaning */
  }
}
