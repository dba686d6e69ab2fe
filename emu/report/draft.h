/* A text that is printed into memory, so that it can go out in one piece. */
#pragma once

#include <stdio.h>

/* It must not move while it is open. */
struct draft {
  FILE *out;
  char *text;
  size_t length;
};

FILE *draft_open(struct draft *draft);
char *draft_close(struct draft *draft); /* the caller frees the text */
