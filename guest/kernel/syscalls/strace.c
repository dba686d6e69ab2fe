#include "guest/kernel/syscalls/strace.h"

#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { SHOWN_BYTES = 32, SHOWN_CHARACTERS = 160, SHOWN_STRINGS = 12, MAX_ERRNO = 4095, LINE_SIZE = 4096 };

struct strace_call {
  struct task *task;
  const char *formats;
  uint64_t arg[6];
  int arguments_shown;
  size_t length;
  char line[LINE_SIZE];
};

static PRINTF_LIKE(2) void append(struct strace_call *call, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(call->line + call->length, LINE_SIZE - call->length, format, arguments);
  va_end(arguments);
  call->length = min_u64(call->length + length, LINE_SIZE - 1);
}

static void show_pointer(struct strace_call *call, uint64_t address) {
  if (address) append(call, "0x%" PRIx64, address);
  else append(call, "NULL");
}

static void show_escaped(struct strace_call *call, const char *bytes, size_t size) {
  for (size_t i = 0; i < size; i++) {
    unsigned char byte = bytes[i];
    if (byte == '\n' || byte == '\t') append(call, byte == '\n' ? "\\n" : "\\t");
    else if (byte == '"' || byte == '\\') append(call, "\\%c", byte);
    else if (byte < ' ' || byte > '~') append(call, "\\x%02x", byte);
    else append(call, "%c", byte);
  }
}

static void show_quoted(struct strace_call *call, const char *bytes, size_t size, bool cut) {
  append(call, "\"");
  show_escaped(call, bytes, size);
  append(call, cut ? "\"..." : "\"");
}

static void show_bytes(struct strace_call *call, uint64_t address, int64_t size) {
  char bytes[SHOWN_BYTES];
  size_t shown = min_u64(size, sizeof bytes);
  if (size < 0 || user_read(task_space(call->task), address, bytes, shown)) show_pointer(call, address);
  else show_quoted(call, bytes, shown, (size_t)size > shown);
}

static void show_string(struct strace_call *call, uint64_t address) {
  char text[SHOWN_CHARACTERS];
  int64_t length = user_read_string(task_space(call->task), address, text, sizeof text);
  if (length == -EFAULT) show_pointer(call, address);
  else show_quoted(call, text, length < 0 ? SHOWN_CHARACTERS - 1 : length, length < 0);
}

static void show_strings(struct strace_call *call, uint64_t address) {
  append(call, "[");
  uint64_t string;
  for (int i = 0;
       !user_read(task_space(call->task), address + i * sizeof string, &string, sizeof string) && string;
       i++) {
    if (i) append(call, ", ");
    if (i == SHOWN_STRINGS) {
      append(call, "...");
      break;
    }
    show_string(call, string);
  }
  append(call, "]");
}

static void show_argument(struct strace_call *call, int index, int64_t result) {
  uint64_t value = call->arg[index];
  char name[SIGNAL_NAME_SIZE];
  switch (call->formats[index]) {
  case 'd': append(call, "%d", (int)value); break;
  case 'l': append(call, "%" PRId64, (int64_t)value); break;
  case 'u': append(call, "%" PRIu64, value); break;
  case 'o': append(call, "%#o", (unsigned)value); break;
  case 'p': show_pointer(call, value); break;
  case 's': show_string(call, value); break;
  case 'v': show_strings(call, value); break;
  case 'g': append(call, "%s", signal_name(value, name)); break;
  case 'b': show_bytes(call, value, call->arg[index + 1]); break;
  case 'B': show_bytes(call, value, result); break;
  case 'f':
    if ((int)value == AT_FDCWD) append(call, "AT_FDCWD");
    else append(call, "%d", (int)value);
    break;
  default: append(call, "%#" PRIx64, value);
  }
}

/* Goes on from where it left off, up to the first format that is in `stops`. */
static void show_arguments(struct strace_call *call, const char *stops, int64_t result) {
  for (; !strchr(stops, call->formats[call->arguments_shown]); call->arguments_shown++) {
    if (call->arguments_shown) append(call, ", ");
    show_argument(call, call->arguments_shown, result);
  }
}

struct strace_call *strace_begin(struct task *task) {
  struct strace_call *call = xcalloc(1, sizeof *call);
  const struct syscall *row = syscall_find(syscall_number(task));
  call->task = task;
  call->formats = row ? row->formats : "xxxxxx";
  memcpy(call->arg, task->registers.x, sizeof call->arg);
  char *name = syscall_describe(syscall_number(task));
  append(call, "[%d] %s(", task->tid, name);
  free(name);
  show_arguments(call, "B=", 0); /* now, since execve takes its strings away */
  return call;
}

static void show_result(struct strace_call *call, int64_t result) {
  const char *error = result < 0 && result >= -MAX_ERRNO ? strerrorname_np(-result) : NULL;
  if (call->task->dead) append(call, "?");
  else if (error) append(call, "-1 %s (%s)", error, strerrordesc_np(-result));
  else if (strstr(call->formats, "=x")) append(call, "%#" PRIx64, (uint64_t)result);
  else append(call, "%" PRId64, result);
}

void strace_end(struct strace_call *call, int64_t result, bool blocked) {
  const struct task *task = call->task;
  show_arguments(call, "=", result);
  append(call, blocked ? ") waits for " : ") = ");
  if (blocked) show_escaped(call, task->wait.description, strlen(task->wait.description));
  else show_result(call, result);
  if (!blocked || !task->wait.retrying) {
    fprintf(task->kernel->config.messages, "%s\n", call->line);
    fflush(task->kernel->config.messages);
  }
  free(call);
}

void strace_signal(const struct task *task, const struct guest_siginfo *info) {
  FILE *messages = task->kernel->config.messages;
  char name[SIGNAL_NAME_SIZE];
  fprintf(messages, "[%d] --- %s, code %d", task->tid, signal_name(info->signal, name), info->code);
  if (signal_is_fault(task, info))
    fprintf(messages, ": %s 0x%" PRIx64 ", at PC 0x%" PRIx64, task->signals.fault.what, info->fault_address,
            task->registers.pc);
  fputs(" ---\n", messages);
  fflush(messages);
}
