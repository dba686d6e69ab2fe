/* Two threads hand a turn to and fro, spinning on YIELD as thread pools do, or with an argument on WFE. The
 * work is a few thousand instructions. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

static atomic_int turn;
static int uses_wfe;

static void *play(void *side) {
  for (int i = (intptr_t)side; i < 100; i += 2) {
    while (turn != i) {
      if (uses_wfe) __asm__ volatile("wfe");
      else __asm__ volatile("yield");
    }
    turn = i + 1;
  }
  return NULL;
}

int main(int argc, char **argv __attribute__((unused))) {
  uses_wfe = argc > 1;
  pthread_t other;
  pthread_create(&other, NULL, play, (void *)1);
  play(0);
  return pthread_join(other, NULL);
}
