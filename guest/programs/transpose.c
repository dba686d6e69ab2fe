/* The slow program of docs/walkthrough.md. It transposes a strip of one matrix into another, so it reads
 * along rows and writes down columns, and each store lands on another page than the one before. */
#include <stdio.h>
#include <stdlib.h>

enum { STRIP = 256, HEIGHT = 2048, WIDTH = 1040 };

__attribute__((noipa)) static void transpose(int (*to)[WIDTH], int (*from)[HEIGHT]) {
  for (int row = 0; row < STRIP; row++)
    for (int column = 0; column < HEIGHT; column++) to[column][row] = from[row][column];
}

static int (*from)[HEIGHT], (*to)[WIDTH];

int main(void) {
  from = calloc(STRIP, sizeof *from);
  to = calloc(HEIGHT, sizeof *to);
  if (!from || !to) return 1;
  from[3][5] = 1;
  transpose(to, from);
  printf("%d\n", to[5][3]);
  return 0;
}
