/* A failed check names itself and ends the program. */
#pragma once

#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#define EXPECT(holds) ((holds) ? (void)0 : (printf("line %d: %s\n", __LINE__, #holds), exit(1)))

static sigjmp_buf after_signal;

static inline void leave_by_signal(int number) { siglongjmp(after_signal, number); }

/* The signal that a call raises, or 0. */
static inline int signal_from(void (*function)(void)) {
  static const int caught[] = {SIGILL, SIGSEGV, SIGBUS, SIGTRAP};
  for (size_t i = 0; i < sizeof caught / sizeof *caught; i++) signal(caught[i], leave_by_signal);
  int number = sigsetjmp(after_signal, 1);
  if (!number) function();
  return number;
}
