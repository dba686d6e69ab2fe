/* Breadth-first searches of a random graph. A few loads make every miss, and range over all of its pages. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DEGREE = 8, SEARCHES = 12 };
#define UNSEEN UINT32_MAX

struct graph {
  uint32_t vertices;
  uint32_t *neighbours; /* DEGREE for each vertex */
  uint32_t *distance, *queue;
};

static void search(const struct graph *graph, uint32_t source) {
  uint32_t reached = 0;
  uint64_t total_distance = 0;
  memset(graph->distance, 0xff, graph->vertices * sizeof *graph->distance);
  graph->distance[source] = 0;
  graph->queue[reached++] = source;
  for (uint32_t head = 0; head < reached; head++) {
    uint32_t vertex = graph->queue[head];
    total_distance += graph->distance[vertex];
    for (size_t edge = 0; edge < DEGREE; edge++) {
      uint32_t neighbour = graph->neighbours[(size_t)vertex * DEGREE + edge];
      if (graph->distance[neighbour] == UNSEEN) {
        graph->distance[neighbour] = graph->distance[vertex] + 1;
        graph->queue[reached++] = neighbour;
      }
    }
  }
  printf("from %u: %u vertices, total distance %llu\n", source, reached, (unsigned long long)total_distance);
}

int main(int argc, char **argv) {
  size_t vertices = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
  uint32_t *memory = vertices ? calloc(vertices, (DEGREE + 2) * sizeof *memory) : NULL;
  if (!memory) {
    fputs("usage: graph VERTICES\n", stderr);
    return 2;
  }

  struct graph graph = {vertices, memory + 2 * vertices, memory, memory + vertices};
  uint64_t state = 1;
  for (size_t edge = 0; edge < vertices * DEGREE; edge++) {
    state = state * 6364136223846793005 + 1442695040888963407;
    graph.neighbours[edge] = (state >> 33) % vertices;
  }
  for (uint32_t source = 0; source < SEARCHES; source++) search(&graph, source % graph.vertices);
  free(memory);
  return 0;
}
