#include "emu/profile/allocators.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

enum { CALL_BYTES = 4 };

/* Shell patterns; each list ends with NULL. */
static const char *const runtime_files[] = {"libc.so*",     "ld-*.so*",     "libstdc++*",   "libc++*",
                                            "libjemalloc*", "libtcmalloc*", "libmimalloc*", NULL};
static const char *const allocators[] = {"*mmap",         "*mmap64",
                                         "*mremap",       "syscall",
                                         "*malloc",       "*calloc",
                                         "*realloc",      "*valloc",
                                         "*memalign",     "*reallocarray",
                                         "sysmalloc*",    "malloc_hook*",
                                         "aligned_alloc", "operator new*",
                                         "std::*",        "__gnu_cxx::*",
                                         "alloc::*",      "<alloc::*",
                                         "__rust_*",      "__rdl_*",
                                         "runtime.sys*",  NULL};
/* What these map is shared by all that a thread later allocates, or is its stack. */
static const char *const heap_makers[] = {"new_heap", "alloc_new_heap", NULL};
static const char *const stack_makers[] = {"*pthread_create*", NULL};

static bool matches(const char *const *patterns, const char *name) {
  while (*patterns && fnmatch(*patterns, name, 0) != 0) patterns++;
  return *patterns;
}

/* A compiler names its copies of a function like "malloc.part.0". */
static void cut_copy_suffix(char *name) {
  static const char *const suffixes[] = {".part.", ".constprop.", ".isra.", ".cold"};
  for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
    char *suffix = strstr(name, suffixes[i]);
    if (suffix) *suffix = '\0';
  }
}

/* True if the search ends at this caller. */
static bool judge(struct asker *asker, const struct code_location *call, const char *function) {
  if (matches(heap_makers, function)) asker->kind = DATA_HEAP;
  if (matches(stack_makers, function)) asker->kind = DATA_STACK;
  if (asker->kind != DATA_ANONYMOUS) return true;
  if (matches(allocators, function) || matches(runtime_files, basename(call->object))) return false;
  asker->call = *call;
  asker->is_named = *function;
  return true;
}

struct asker allocators_find_asker(struct symbols *symbols, const struct data_location *place) {
  struct asker asker = {.kind = DATA_ANONYMOUS};
  bool found = false;
  for (size_t i = 0; !found && i < place->caller_count && place->callers[i].object; i++) {
    /* A return address is that of the instruction after the call. */
    struct code_location call = place->callers[i];
    call.address -= CALL_BYTES;
    call.offset -= CALL_BYTES;
    char *function = symbols_function(symbols, &call);
    if (function) cut_copy_suffix(function);
    found = judge(&asker, &call, function ? function : "");
    free(function);
  }
  return asker;
}
