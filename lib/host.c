#include "lib/host.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

uint64_t host_nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

/* getrusage would count whatever program this process was before its execve. */
uint64_t host_peak_memory(void) {
  static const char label[] = "VmHWM:";
  FILE *status = fopen("/proc/self/status", "re");
  if (!status) return 0;
  uint64_t kilobytes = 0;
  for (char line[256]; !kilobytes && fgets(line, sizeof line, status);)
    if (strncmp(line, label, strlen(label)) == 0) kilobytes = strtoull(line + strlen(label), NULL, 10);
  fclose(status);
  return kilobytes * 1024;
}

int host_start_thread(pthread_t *thread, void *(*body)(void *), void *argument) {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  int status = pthread_create(thread, NULL, body, argument);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return status;
}
