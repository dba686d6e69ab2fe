#include "guest/kernel/fs/types/epoll.h"

#include "guest/kernel/fs/state.h"

#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/queue.h>

enum { MAX_NESTING = 4 };
#define MODE_BITS (EPOLLET | EPOLLONESHOT | EPOLLEXCLUSIVE | EPOLLWAKEUP)
#define EXCLUSIVE_BITS (EPOLLIN | EPOLLOUT | EPOLLERR | EPOLLHUP | EPOLLET | EPOLLEXCLUSIVE | EPOLLWAKEUP)

struct epoll_item {
  struct file_watcher watcher;
  struct epoll *epoll;
  struct file *target; /* not a reference: the item goes when the file does */
  int fd;
  struct guest_epoll_event event;
  bool queued;
  TAILQ_ENTRY(epoll_item) in_items, in_ready;
};

struct epoll {
  struct file file;
  TAILQ_HEAD(, epoll_item) items, ready;
  size_t ready_count;
  size_t lazy_count; /* of items whose targets notify only when they are polled */
};

#define FOR_EACH_ITEM(each, of_file)                                                          \
  for (struct epoll_item * (each) = TAILQ_FIRST(&((struct epoll *)(of_file))->items); (each); \
       (each) = TAILQ_NEXT(each, in_items))

static void enqueue(struct epoll_item *item) {
  if (item->queued) return;
  item->queued = true;
  item->epoll->ready_count++;
  TAILQ_INSERT_TAIL(&item->epoll->ready, item, in_ready);
}

static void dequeue(struct epoll_item *item) {
  if (!item->queued) return;
  item->queued = false;
  item->epoll->ready_count--;
  TAILQ_REMOVE(&item->epoll->ready, item, in_ready);
}

static void announce(struct epoll_item *item) {
  enqueue(item);
  file_notify(&item->epoll->file, POLL_READABLE);
}

static unsigned poll_item(const struct epoll_item *item, struct task *task) {
  return file_poll(item->target, task) & item->event.events & ~MODE_BITS;
}

static bool has_sleeper(const struct epoll *epoll) {
  FOR_EACH_TASK (task, epoll->file.fs->kernel)
    if (task->wait.asleep && file_held(task) == &epoll->file) return true;
  return false;
}

static bool notify_item(struct file_watcher *watcher, unsigned events) {
  struct epoll_item *item = (struct epoll_item *)watcher;
  if (!(item->event.events & events & ~MODE_BITS)) return false;
  bool wakes = watcher->exclusive && has_sleeper(item->epoll);
  announce(item);
  return wakes;
}

/* NULL if the watcher is of another kind. */
static struct epoll_item *item_of(struct file_watcher *watcher) {
  return watcher->notify == notify_item ? (struct epoll_item *)watcher : NULL;
}

static void remove_item(struct file_watcher *watcher) {
  struct epoll_item *item = (struct epoll_item *)watcher;
  file_remove_watcher(item->target, watcher);
  dequeue(item);
  TAILQ_REMOVE(&item->epoll->items, item, in_items);
  item->epoll->lazy_count -= item->target->operations->notifies_when_polled;
  free(item);
}

static void poll_lazy_targets(struct epoll *epoll, struct task *task) {
  if (!epoll->lazy_count) return;
  FOR_EACH_ITEM (item, epoll)
    if (item->target->operations->notifies_when_polled) file_poll(item->target, task);
}

static unsigned poll_epoll(struct file *file, struct task *task) {
  struct epoll *epoll = (struct epoll *)file;
  poll_lazy_targets(epoll, task);
  for (struct epoll_item *item; (item = TAILQ_FIRST(&epoll->ready)); dequeue(item))
    if (poll_item(item, task)) return POLL_READABLE;
  return 0;
}

int64_t epoll_harvest(struct file *file, struct io *io) {
  struct epoll *epoll = (struct epoll *)file;
  poll_lazy_targets(epoll, io->task);
  int64_t count = 0;
  for (size_t left = epoll->ready_count; left; left--) {
    struct epoll_item *item = TAILQ_FIRST(&epoll->ready);
    struct guest_epoll_event event = {poll_item(item, io->task), 0, item->event.data};
    if (event.events && io_put(io, &event, sizeof event) < sizeof event) return count ? count : -EFAULT;
    dequeue(item);
    if (!event.events) continue;
    count++;
    if (item->event.events & EPOLLONESHOT) item->event.events &= MODE_BITS;
    else if (!(item->event.events & EPOLLET)) enqueue(item);
  }
  return count;
}

static void await_epoll(struct file *file, struct task *task) {
  FOR_EACH_ITEM (item, file)
    if (item->target->operations->await && item->event.events & ~MODE_BITS)
      item->target->operations->await(item->target, task);
}

static void close_epoll(struct file *file) {
  for (struct epoll_item *item = TAILQ_FIRST(&((struct epoll *)file)->items), *next; item; item = next) {
    next = TAILQ_NEXT(item, in_items);
    remove_item(&item->watcher);
  }
}

static const struct file_operations operations = {
    .poll = poll_epoll, .await = await_epoll, .close = close_epoll, .notifies_when_polled = true};

bool epoll_is(const struct file *file) { return file->operations == &operations; }

struct file *epoll_create_file(struct fs *fs) {
  struct epoll *epoll = file_create_anonymous(fs, sizeof *epoll, &operations, 0, "[eventpoll]");
  TAILQ_INIT(&epoll->items);
  TAILQ_INIT(&epoll->ready);
  return &epoll->file;
}

/* How many instances lie on the longest way down from `file`; too many if that way meets `forbidden`. */
static int depth_below(struct file *file, const struct file *forbidden) {
  if (!epoll_is(file)) return 0;
  if (file == forbidden) return MAX_NESTING + 1;
  int deepest = 0;
  FOR_EACH_ITEM (item, file) deepest = (int)max_u64(deepest, depth_below(item->target, forbidden));
  return deepest + 1;
}

static int height_above(const struct file *file) {
  int highest = 0;
  for (struct file_watcher *watcher = file->watchers; watcher; watcher = watcher->next)
    if (item_of(watcher)) highest = (int)max_u64(highest, height_above(&item_of(watcher)->epoll->file) + 1);
  return highest;
}

static struct epoll_item *find_item(const struct file *file, const struct file *target, int fd) {
  for (struct file_watcher *watcher = target->watchers; watcher; watcher = watcher->next) {
    struct epoll_item *item = item_of(watcher);
    if (item && &item->epoll->file == file && item->fd == fd) return item;
  }
  return NULL;
}

static struct epoll_item *add_item(struct epoll *epoll, struct file *target, int fd, bool exclusive) {
  struct epoll_item *item = xcalloc(1, sizeof *item);
  *item = (struct epoll_item){
      .watcher = {notify_item, remove_item, exclusive, NULL}, .epoll = epoll, .target = target, .fd = fd};
  file_add_watcher(target, &item->watcher);
  TAILQ_INSERT_TAIL(&epoll->items, item, in_items);
  epoll->lazy_count += target->operations->notifies_when_polled;
  return item;
}

int epoll_control(struct file *file, struct task *task, int operation, struct file *target, int fd,
                  struct guest_epoll_event event) {
  if (!target->operations->poll) return -EPERM;
  if (!epoll_is(file) || file == target) return -EINVAL;
  bool exclusive = event.events & EPOLLEXCLUSIVE;
  if (exclusive && (operation == EPOLL_CTL_MOD || epoll_is(target) || event.events & ~EXCLUSIVE_BITS))
    return -EINVAL;
  struct epoll_item *item = find_item(file, target, fd);

  switch (operation) {
  case EPOLL_CTL_ADD:
    if (item) return -EEXIST;
    if (epoll_is(target) && depth_below(target, file) + height_above(file) > MAX_NESTING) return -ELOOP;
    item = add_item((struct epoll *)file, target, fd, exclusive);
    break;
  case EPOLL_CTL_MOD:
    if (!item) return -ENOENT;
    if (item->watcher.exclusive) return -EINVAL;
    break;
  case EPOLL_CTL_DEL:
    if (!item) return -ENOENT;
    remove_item(&item->watcher);
    return 0;
  default: return -EINVAL;
  }
  item->event = event;
  item->event.events |= EPOLLERR | EPOLLHUP;
  if (poll_item(item, task)) announce(item);
  /* A task that already waits has to learn what else can wake it now. */
  else if (target->operations->await) file_notify(file, POLL_READABLE);
  return 0;
}
