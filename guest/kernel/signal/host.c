#include "guest/kernel/fs/state.h"
#include "lib/error.h"

#include <sys/eventfd.h>
#include <unistd.h>

void host_signals_open(struct host_signals *signals) {
  signals->doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
}

void host_signals_close(struct host_signals *signals) { close(signals->doorbell); }

static void ring(struct host_signals *signals) {
  int saved = errno;
  eventfd_write(signals->doorbell, 1);
  errno = saved;
}

void kernel_forward_signal(struct kernel *kernel, int signal) {
  kernel->host_signals.forwarded |= SIGNAL_BIT(signal);
  ring(&kernel->host_signals);
}

void kernel_abort(struct kernel *kernel, int signal) {
  kernel->host_signals.abort_signal = signal;
  ring(&kernel->host_signals);
}

/* A terminal gives these to a whole job. The guest's children are not the host's, so they would miss them. */
static bool is_for_job(int signal) { return signal == SIGINT || signal == SIGQUIT || signal == SIGWINCH; }

static void forward(struct kernel *kernel, int signal) {
  struct process *first = kernel->first_process;
  struct guest_siginfo info = {.signal = signal, .code = SI_USER};
  info.sender.pid = kernel->outside_pid;
  info.sender.uid = getuid();
  FOR_EACH_PROCESS (process, kernel) {
    bool in_job = process->group == first->group || process->group == kernel->fs->foreground_group;
    if (process == first || (in_job && is_for_job(signal))) signal_send_to_process(process, &info);
  }
}

void host_signals_take(struct kernel *kernel) {
  struct host_signals *signals = &kernel->host_signals;
  int fatal = atomic_exchange(&signals->abort_signal, 0);
  if (fatal) {
    char name[SIGNAL_NAME_SIZE], message[64];
    snprintf(message, sizeof message, "the run was ended by %s", signal_name(fatal, name));
    kernel_end(kernel, STATUS_SIGNALLED + fatal, message);
  }
  for (uint64_t set = atomic_exchange(&signals->forwarded, 0); set; set &= set - 1)
    forward(kernel, __builtin_ctzll(set) + 1);
}

void host_signals_inherit(struct task *task) {
  struct sigaction action;
  if (!sigaction(SIGHUP, NULL, &action) && action.sa_handler == SIG_IGN)
    task->process->actions[SIGHUP].handler = GUEST_SIG_IGN;
}
