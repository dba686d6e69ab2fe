/* The files that count events: eventfd, timerfd and signalfd. `flags` may hold O_NONBLOCK. */
#pragma once

#include "guest/kernel/fs/file.h"
#include "guest/kernel/time/timer.h"

struct file *eventfd_create(struct fs *fs, uint32_t count, int flags, bool is_semaphore);
bool eventfd_is(const struct file *file);
void eventfd_signal(struct file *file); /* adds 1, unless it is full */

struct file *timerfd_create_file(struct fs *fs, int clock, int flags);
bool timerfd_is(const struct file *file);
struct timer_setting timerfd_get(struct file *file);
void timerfd_set(struct file *file, struct timer_setting setting, bool absolute);

struct file *signalfd_create(struct fs *fs, int flags);
bool signalfd_is(const struct file *file);
void signalfd_set_mask(struct file *file, uint64_t mask);
