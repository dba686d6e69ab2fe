/* Puts files, sockets and /proc together. fs/ knows no type of file, so each is registered with it here. */
#pragma once

struct kernel;
struct task;

/* Also gives the first task, which must exist, its descriptors and working folder. */
void files_create(struct kernel *kernel);

/* Every process must have ended. */
void files_destroy(struct kernel *kernel);

/* A task that ends gives up its descriptors and working folder; a process's last, its asynchronous I/O too.
 */
void files_leave(struct task *task);
