/* Follows a list whose nodes lie in random order. One load makes every miss, each time to another page. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { LAPS = 80 };

struct node {
  struct node *next;
  uint64_t value;
  char rest_of_block[48];
};

int main(int argc, char **argv) {
  size_t count = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
  struct node *nodes = count ? calloc(count, sizeof *nodes) : NULL;
  if (!nodes) {
    fputs("usage: chase NODES\n", stderr);
    return 2;
  }

  /* Putting each node after a random earlier one keeps the list a single cycle. */
  nodes[0].next = &nodes[0];
  for (size_t i = 1; i < count; i++) {
    struct node *earlier = &nodes[(size_t)random() % i];
    nodes[i] = (struct node){.next = earlier->next, .value = i};
    earlier->next = &nodes[i];
  }

  uint64_t checksum = 0;
  const struct node *node = nodes;
  for (size_t step = 0; step < count * LAPS; step++, node = node->next)
    checksum = checksum * 31 + node->value;
  printf("%llu\n", (unsigned long long)checksum);
  free(nodes);
  return 0;
}
