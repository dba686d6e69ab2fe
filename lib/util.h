/* Small helpers that every folder uses. */
#pragma once

#include <assert.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BIT(n) (UINT64_C(1) << (n))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

static inline uint64_t min_u64(uint64_t a, uint64_t b) { return a < b ? a : b; }
static inline uint64_t max_u64(uint64_t a, uint64_t b) { return a > b ? a : b; }
static inline bool is_power_of_two(uint64_t value) { return value && !(value & (value - 1)); }

/* Says that the host is out of memory, and ends the process with status 125. */
void exit_out_of_memory(void) __attribute__((noreturn));

/* These call it, so they never return NULL. */
#define xcalloc util_xcalloc /* libiberty has functions of these four names */
#define xstrdup util_xstrdup
#define xasprintf util_xasprintf
#define xvasprintf util_xvasprintf
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
void *xreallocarray(void *old, size_t count, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *text) __attribute__((returns_nonnull, malloc));
char *xasprintf(const char *format, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull, malloc));
char *xvasprintf(const char *format, va_list arguments)
    __attribute__((format(printf, 1, 0), returns_nonnull, malloc));

/* A short text that is returned by value, so that it can be an argument of printf. */
struct phrase {
  char text[128];
};

struct phrase phrase_format(const char *format, ...) PRINTF_LIKE(1);
