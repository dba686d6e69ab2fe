/* Three loops whose accesses miss every TLB and cache. They are the dearest instructions to simulate. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WIDE = 2048, NARROW = 1024, NODES = 1 << 19 };

struct node {
  const struct node *next;
  char rest_of_block[56];
};

/* Stores go down the columns of a 16 MB matrix. */
__attribute__((noipa)) static long transpose(int (*to)[WIDE], int (*from)[WIDE], long rows) {
  from[0][5] = 1;
  for (long row = 0; row < rows; row++)
    for (int column = 0; column < WIDE; column++) to[column][row % WIDE] = from[row % WIDE][column];
  return to[5][0];
}

/* Loads go down the columns of a 4 MB matrix. */
__attribute__((noipa)) static long sum_columns(volatile int (*matrix)[NARROW], long columns) {
  long sum = 0;
  for (int row = 0; row < NARROW; row++) matrix[row][0] = row;
  for (long column = 0; column < columns; column++)
    for (int row = 0; row < NARROW; row++) sum += matrix[row][column % NARROW];
  return sum;
}

/* Each load gives the next one's address, anywhere in 32 MB. The generator's one cycle visits every node. */
__attribute__((noipa)) static long follow(struct node *nodes, long steps) {
  for (size_t i = 0; i < NODES; i++) nodes[i].next = &nodes[(i * 1664525 + 1013904223) % NODES];
  const struct node *node = nodes;
  while (steps-- > 0) node = node->next;
  return node - nodes;
}

int main(int argc, char **argv) {
  int(*memory)[WIDE] = argc == 3 ? calloc(2, sizeof(int[WIDE][WIDE])) : NULL;
  if (!memory) {
    fputs("usage: misses transpose ROWS | columns COLUMNS | random STEPS\n", stderr);
    return 2;
  }
  long size = strtol(argv[2], NULL, 10);
  if (strcmp(argv[1], "transpose") == 0) printf("%ld\n", transpose(memory + WIDE, memory, size));
  else if (strcmp(argv[1], "columns") == 0) printf("%ld\n", sum_columns((void *)memory, size));
  else printf("%ld\n", follow((void *)memory, size));
  free(memory);
  return 0;
}
