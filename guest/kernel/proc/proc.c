#include "guest/kernel/proc/proc.h"

#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/directory.h"
#include "guest/kernel/proc/tree.h"

#include <dirent.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>

/* What a name leads to. */
struct place {
  struct subject subject;
  const char *rest; /* what follows the process's or the thread's folder, or else the whole name */
  mode_t type;
  const struct proc_tree *tree; /* NULL for a link to an open file */
  struct file *file;            /* that a link stands for */
};

/* Like path_below, for a folder and then a number. */
static const char *below_number(const char *name, const char *folder, int *number) {
  const char *rest = path_below(name, folder);
  if (!rest || !*rest++) return NULL;
  size_t digits = strspn(rest, "0123456789");
  if (!digits || digits > 9 || (*rest == '0' && digits > 1)) return NULL;
  *number = (int)strtol(rest, NULL, 10);
  return path_below(rest + digits, "");
}

static struct proc_tree *declare_all(const struct kernel *kernel) {
  struct proc_tree *tree = xcalloc(1, sizeof *tree);
  proc_declare_cpus(tree, kernel);
  proc_declare_memory(tree);
  proc_declare_process(tree);
  proc_declare_system(tree);
  return tree;
}

static int enter_process(struct place *place, int id, const char *rest) {
  struct subject *subject = &place->subject;
  struct kernel *kernel = subject->reader->kernel;
  subject->thread = task_find(kernel, id);
  subject->process = subject->thread ? subject->thread->process : process_find(kernel, id);
  if (!subject->process) return -ENOENT;
  place->rest = below_number(rest, "/task", &id);
  subject->names_thread = place->rest;
  if (subject->names_thread) {
    subject->thread = task_find(kernel, id);
    return subject->thread && subject->thread->process == subject->process ? 0 : -ENOENT;
  }
  place->rest = rest;
  FOR_EACH_THREAD (thread, subject->process)
    if (!subject->thread) subject->thread = thread;
  return 0;
}

static bool find_open_file(struct place *place) {
  const struct task *thread = place->subject.thread;
  if (!thread) return false;
  int fd;
  const char *rest = below_number(place->rest, "/fd", &fd);
  if (rest && !*rest) place->file = fd_table_get(thread->files, fd);
  else if (!strcmp(place->rest, "/cwd")) place->file = thread->fs_context->folder;
  return place->file;
}

#define EVERY_PROCESS "/proc/PID"

static int locate(struct task *task, const char *name, struct place *place) {
  struct fs *fs = task->kernel->fs;
  if (!fs->mount_state) fs->mount_state = declare_all(task->kernel);
  *place = (struct place){.subject.reader = task, .rest = name};
  int id;
  const char *rest = below_number(name, "/proc", &id);
  if (path_below(name, EVERY_PROCESS) || (rest && enter_process(place, id, rest))) return -ENOENT;
  if (find_open_file(place)) {
    place->type = S_IFLNK;
    return 0;
  }
  place->tree = proc_tree_find(proc_tree_find(fs->mount_state, rest ? EVERY_PROCESS : ""), place->rest);
  if (!place->tree) return -ENOENT;
  place->type = place->tree->node.type;
  place->subject.index = place->tree->node.index;
  return 0;
}

static uint64_t number_of(const char *name) { return random_stream(0, name).state >> 33 | BIT(31); }

static bool is_writable(const struct place *place) {
  return place->tree && place->tree->node.store && place->subject.process == place->subject.reader->process;
}

static mode_t mode_of(const struct place *place) {
  if (is_writable(place)) return S_IFREG | 0644;
  return place->type | (S_ISLNK(place->type) ? 0777 : S_ISDIR(place->type) ? 0555 : 0444);
}

static int look_up(struct task *task, const char *name, struct stat *status) {
  struct place place;
  int error = locate(task, name, &place);
  *status = (struct stat){.st_mode = mode_of(&place), .st_ino = number_of(name)};
  return error;
}

/* The caller frees it. */
static char *render(const struct place *place, size_t *size) {
  char *text = NULL;
  FILE *out = open_memstream(&text, size);
  assert(out && place->tree);
  if (place->tree->node.show) place->tree->node.show(out, &place->subject);
  else fputs(place->tree->node.text, out);
  fclose(out);
  return text;
}

static int read_link(struct task *task, const char *name, struct link_target *target) {
  struct place place;
  if (locate(task, name, &place)) return -ENOENT;
  target->file = place.file;
  target->is_magic = place.subject.process;
  if (place.file) {
    path_current_name(place.file, target->name);
    return 0;
  }
  size_t size;
  char *text = render(&place, &size);
  snprintf(target->name, PATH_MAX, "%s", text);
  free(text);
  return size ? 0 : -ENOENT;
}

static void add_entry(struct listing *listing, const char *folder, const char *name, mode_t type) {
  char *whole = xasprintf("%s/%s", folder, name);
  listing_add(listing, name, number_of(whole), IFTODT(type));
  free(whole);
}

static void add_number(struct listing *listing, const char *folder, int number, mode_t type) {
  char name[16];
  snprintf(name, sizeof name, "%d", number);
  add_entry(listing, folder, name, type);
}

static int list_folder(struct file *folder, struct task *task, struct listing *listing) {
  const char *name = folder->name;
  struct place place;
  if (locate(task, name, &place) || !place.tree) return -ENOENT;
  listing_add(listing, ".", number_of(name), DT_DIR);
  add_entry(listing, name, "..", S_IFDIR);
  for (const struct proc_tree *child = place.tree->children; child; child = child->next)
    if (strcmp(child->node.name, "PID") != 0) add_entry(listing, name, child->node.name, child->node.type);
  const struct process *process = place.subject.process;
  if (!process) {
    FOR_EACH_PROCESS (each, task->kernel)
      if (!strcmp(name, "/proc")) add_number(listing, name, each->pid, S_IFDIR);
  } else if (!strcmp(place.rest, "/task") && !place.subject.names_thread) {
    FOR_EACH_THREAD (thread, process) add_number(listing, name, thread->tid, S_IFDIR);
  } else if (!strcmp(place.rest, "/fd") && place.subject.thread) {
    for (int fd = 0; (fd = fd_table_next(place.subject.thread->files, fd)) >= 0; fd++)
      add_number(listing, name, fd, S_IFLNK);
  }
  return 0;
}

/* Its text is made anew by each read from the start, and later reads go on in that text. */
struct text_file {
  struct file file;
  char *text;
  size_t size;
  uint64_t position;
};

static void forget_text(struct file *file) { free(((struct text_file *)file)->text); }

static int64_t read_text(struct file *file, struct io *io) {
  struct text_file *open = (struct text_file *)file;
  uint64_t start = io->offset == IO_AT_POSITION ? open->position : (uint64_t)io->offset;
  if (!start || !open->text) {
    struct place place;
    if (locate(io->task, file->name, &place)) return -ESRCH;
    forget_text(file);
    open->text = render(&place, &open->size);
  }
  size_t size = start < open->size ? io_put(io, open->text + start, open->size - start) : 0;
  if (io->offset == IO_AT_POSITION) open->position += size;
  return (int64_t)size;
}

static int64_t read_piece(struct file *file, struct io *io) {
  struct text_file *open = (struct text_file *)file;
  uint64_t start = io->offset == IO_AT_POSITION ? open->position : (uint64_t)io->offset;
  struct place place;
  if (locate(io->task, file->name, &place)) return -ESRCH;
  size_t total = 0;
  for (size_t wanted; (wanted = min_u64(io->size - total, FS_BUFFER_SIZE));) {
    int64_t size = place.tree->node.read(&place.subject, start + total, file->fs->buffer, wanted);
    if (size < 0 && !total) return size;
    size_t put = size > 0 ? io_put(io, file->fs->buffer, size) : 0;
    total += put;
    if (put < wanted) break;
  }
  if (io->offset == IO_AT_POSITION) open->position += total;
  return (int64_t)total;
}

static int64_t write_text(struct file *file, struct io *io) {
  struct place place;
  if (locate(io->task, file->name, &place)) return -ESRCH;
  if (!is_writable(&place)) return -EINVAL;
  char text[TASK_NAME_SIZE] = "";
  io_get(io, text, sizeof text - 1);
  place.tree->node.store(&place.subject, text);
  io_set_done(io, io->size);
  return (int64_t)io->size;
}

static int64_t seek_text(struct file *file, int64_t offset, int whence) {
  struct text_file *open = (struct text_file *)file;
  if (whence == SEEK_CUR) offset = (int64_t)(open->position + offset);
  if (offset < 0 || whence > SEEK_CUR) return -EINVAL;
  open->position = offset;
  return offset;
}

static const struct file_operations text_operations = {
    .read = read_text, .write = write_text, .seek = seek_text, .close = forget_text};
static const struct file_operations piece_operations = {.read = read_piece, .seek = seek_text};

static int open_node(struct task *task, const char *name, int flags, struct file **file) {
  struct place place;
  if (locate(task, name, &place)) return -ENOENT;
  if (S_ISLNK(place.type) && !(flags & O_PATH)) return -ELOOP;
  if ((flags & O_ACCMODE) != O_RDONLY && !is_writable(&place)) return S_ISDIR(place.type) ? -EISDIR : -EACCES;
  struct fs *fs = task->kernel->fs;
  const struct file_operations *operations =
      place.tree && place.tree->node.read ? &piece_operations : &text_operations;
  *file = S_ISDIR(place.type) ? directory_create(fs, flags, xstrdup(name), list_folder)
                              : file_create(fs, sizeof(struct text_file), operations, flags, xstrdup(name));
  (*file)->mode = mode_of(&place);
  (*file)->number = number_of(name);
  (*file)->in_sysroot = true; /* so that ".." leads to the root that absolute paths have */
  return 0;
}

static const struct mount_operations mount_operations = {look_up, read_link, open_node};

const struct mount PROC_MOUNTS[] = {
    {"/proc", PROC_SUPER_MAGIC, &mount_operations},
    {"/sys/fs/cgroup", CGROUP2_SUPER_MAGIC, &mount_operations},
    {"/sys", SYSFS_MAGIC, &mount_operations},
    {0},
};

void proc_destroy(struct fs *fs) { proc_tree_destroy(fs->mount_state); }
