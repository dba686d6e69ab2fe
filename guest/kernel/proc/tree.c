#include "guest/kernel/proc/tree.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* Compares a child's name with a component that has no terminator. */
static int compare(const struct proc_tree *child, const char *component, size_t length) {
  int order = strncmp(child->node.name, component, length);
  return order ? order : child->node.name[length] != '\0';
}

static struct proc_tree *make_child(struct proc_tree *folder, const char *component, size_t length) {
  struct proc_tree **link = &folder->children;
  while (*link && compare(*link, component, length) < 0) link = &(*link)->next;
  if (*link && !compare(*link, component, length)) return *link;
  struct proc_tree *child = xcalloc(1, sizeof *child);
  child->node = (struct proc_node){.name = xasprintf("%.*s", (int)length, component), .type = S_IFDIR};
  child->next = *link;
  return *link = child;
}

static void add(struct proc_tree *tree, struct proc_node node) {
  for (size_t length; *node.name; node.name += length) {
    length = strcspn(++node.name, "/");
    tree = make_child(tree, node.name, length);
  }
  assert(S_ISDIR(tree->node.type)); /* else it has been declared twice */
  node.name = tree->node.name;
  if (node.text) node.text = xstrdup(node.text);
  if (!node.type) node.type = S_IFREG;
  tree->node = node;
}

void proc_add(struct proc_tree *tree, const struct proc_node *nodes, size_t count) {
  for (size_t i = 0; i < count; i++) add(tree, nodes[i]);
}

void proc_add_text(struct proc_tree *tree, const char *folder, const char *name, const char *format, ...) {
  char text[PAGE_BYTES], *whole = xasprintf("%s/%s", folder, name);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  add(tree, (struct proc_node){.name = whole, .text = text});
  free(whole);
}

void proc_tree_destroy(struct proc_tree *tree) {
  for (struct proc_tree *next; tree; tree = next) {
    next = tree->next;
    proc_tree_destroy(tree->children);
    free((char *)tree->node.name);
    free((char *)tree->node.text);
    free(tree);
  }
}

const struct proc_tree *proc_tree_find(const struct proc_tree *tree, const char *name) {
  for (size_t length; tree && *name; name += length) {
    length = strcspn(++name, "/");
    tree = tree->children;
    while (tree && compare(tree, name, length)) tree = tree->next;
  }
  return tree;
}
