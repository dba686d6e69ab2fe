/* Follows a path through scripts to an ELF program and its interpreter, and says what is wrong on the way. */
#include "guest/kernel/exec/loader.h"

#include "guest/kernel/exec/image.h"
#include "guest/kernel/exec/script.h"
#include "guest/kernel/exec/stack.h"
#include "guest/kernel/mm/page_cache.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_SCRIPTS = 5 };

struct load {
  struct memory *memory;
  struct exec_request request; /* with the arguments that the scripts so far have added */
  struct exec_result *result;
  struct error *error;
  unsigned scripts;
};

/* The program, or an interpreter. */
struct candidate {
  const char *path;
  bool is_interpreter;
  struct stat status;
  struct script start;
  struct open_elf elf;
};

/* The message is the file's name and then these words. */
PRINTF_LIKE(4)
static int refuse(struct load *load, const struct candidate *file, int code, const char *format, ...) {
  char words[sizeof load->error->message];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(words, sizeof words, format, arguments);
  va_end(arguments);
  int status = code == ENOENT && !file->is_interpreter ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN;
  if (file->is_interpreter)
    error_set_status(load->error, status, "%s: its interpreter %s %s", load->request.path, file->path, words);
  else error_set_status(load->error, status, "%s %s", file->path, words);
  return -code;
}

#define SYSROOT_HINT "build a sysroot that has it with pcaxemu-sysroot, and pass that with -L (--sysroot)"

static int refuse_to_open(struct load *load, const struct candidate *file, int code) {
  const char *sysroot = load->request.sysroot;
  if (code == EACCES)
    return refuse(load, file, code, "is not a regular file that you may read; check its path and mode");
  if (code != ENOENT) return refuse(load, file, code, "cannot be opened: %s; check its path", strerror(code));
  if (!file->is_interpreter)
    return refuse(load, file, code,
                  "was not found: no such file; check its path, and -L (--sysroot) if it lies in one");
  if (strchr(file->path, '\r'))
    return refuse(load, file, code, "ends in a carriage return; save the script with Unix line endings");
  return refuse(load, file, code, "was not found%s%s; " SYSROOT_HINT, sysroot ? " in " : "",
                sysroot ? sysroot : "");
}

static int open_candidate(struct load *load, struct candidate *file) {
  int host_fd = file->elf.host_fd = load->request.open(load->request.context, file->path);
  if (host_fd < 0 && host_fd != -EISDIR) return refuse_to_open(load, file, -host_fd);
  if (host_fd >= 0 && fstat(host_fd, &file->status) != 0) return refuse_to_open(load, file, errno);
  if (host_fd < 0 || S_ISDIR(file->status.st_mode))
    return refuse(load, file, EACCES, "is a directory; name a program");
  if (!S_ISREG(file->status.st_mode))
    return refuse(load, file, EACCES, "is not a regular file; name a program");
  page_cache_before_read(load->memory, host_fd, 0, UINT64_MAX);
  if (pread(host_fd, file->start.line, SCRIPT_LINE_BYTES, 0) < 0) return refuse_to_open(load, file, errno);
  return 0;
}

static void close_candidate(struct candidate *file) {
  if (file->elf.host_fd >= 0) close(file->elf.host_fd);
  elf_file_free(&file->elf.file);
}

static int read_elf(struct load *load, struct candidate *file) {
  struct elf_file *elf = &file->elf.file;
  if (!file->status.st_size) return refuse(load, file, ENOEXEC, "is empty; copy or build it again");
  if (memcmp(file->start.line, ELFMAG, SELFMAG) != 0)
    return refuse(load, file, ENOEXEC,
                  "is neither an ELF program nor a #! script; name an ARM64 Linux program");
  if (elf_file_read(elf, file->elf.host_fd, file->status.st_size)) return 0;
  if (!elf->foreign) return refuse(load, file, ENOEXEC, "%s", elf->problem);
  load->result->foreign = true;
  return refuse(load, file, ENOEXEC, "%s; %s" SYSROOT_HINT, elf->problem,
                file->is_interpreter ? "" : "compile it with aarch64-linux-gnu-gcc, or ");
}

static int read_script(struct load *load, struct candidate *file) {
  if (!script_parse(&file->start))
    return refuse(load, file, ENOEXEC, "names no interpreter in its first %d bytes; mend its #! line",
                  SCRIPT_LINE_BYTES);
  if (load->scripts++ == MAX_SCRIPTS)
    return refuse(load, file, ELOOP, "is a script too, after %d others; name a program on its #! line",
                  MAX_SCRIPTS);
  return 0;
}

static int build(struct load *load, const struct candidate *program, const struct open_elf *interpreter) {
  if (!stack_can_hold(&load->request))
    return refuse(load, program, E2BIG, "is given too many or too long arguments; pass them in a file");
  struct exec_result *result = load->result;
  result->space = space_create(load->memory);
  int failure = result->space ? image_build(&load->request, &program->elf, interpreter, result) : -ENOMEM;
  if (!failure) return 0;
  space_release(result->space);
  result->space = NULL;
  if (failure == -ENOMEM) return refuse(load, program, ENOMEM, "does not fit in memory; raise --memory");
  return refuse(load, program, -failure, "cannot be mapped: %s", strerror(-failure));
}

static int load_elf(struct load *load, const struct candidate *program) {
  if (!program->elf.file.interpreter) return build(load, program, NULL);
  struct candidate interpreter = {.path = program->elf.file.interpreter, .is_interpreter = true};
  int failure = open_candidate(load, &interpreter);
  if (!failure && read_elf(load, &interpreter)) failure = -ELIBBAD;
  if (!failure) failure = build(load, program, &interpreter.elf);
  close_candidate(&interpreter);
  return failure;
}

static int load_path(struct load *load, const char *path);

/* The interpreter and its argument go first, and the script's path takes the place of argv[0]. */
static int load_script(struct load *load, const struct candidate *script) {
  char *const *old = load->request.argv;
  size_t count = 1;
  while (old[count]) count++;
  char **argv = xcalloc(count + 3, sizeof *argv), **next = argv;
  *next++ = script->start.interpreter;
  if (script->start.argument) *next++ = script->start.argument;
  *next++ = (char *)script->path;
  memcpy(next, old + 1, count * sizeof *argv);
  load->request.argv = argv;
  int failure = load_path(load, script->start.interpreter);
  free(argv);
  return failure;
}

/* A file that may not be run gives EACCES whatever it holds, but chmod is advised only if it would help. */
static int examine(struct load *load, struct candidate *file) {
  int failure = script_has_magic(&file->start) ? read_script(load, file) : read_elf(load, file);
  if (file->status.st_mode & (S_IXUSR | S_IXGRP | S_IXOTH)) return failure;
  load->result->foreign = false;
  return failure ? -EACCES : refuse(load, file, EACCES, "is not executable; run chmod +x on it");
}

static int load_path(struct load *load, const char *path) {
  struct candidate file = {.path = path, .is_interpreter = load->scripts > 0};
  int failure = open_candidate(load, &file);
  if (!failure) failure = examine(load, &file);
  if (!failure) failure = script_has_magic(&file.start) ? load_script(load, &file) : load_elf(load, &file);
  close_candidate(&file);
  return failure;
}

int loader_load(struct memory *memory, const struct exec_request *request, struct exec_result *result,
                struct error *error) {
  static char *const nameless[] = {"", NULL};
  struct load load = {.memory = memory, .request = *request, .result = result, .error = error};
  if (!request->argv[0]) load.request.argv = nameless;
  if (!request->stack_limit) load.request.stack_limit = SPACE_DEFAULT_STACK_LIMIT;
  *result = (struct exec_result){0};
  return load_path(&load, request->path);
}
