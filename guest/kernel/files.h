/* Puts files, sockets and /proc together. fs/ knows no type of file, so each is registered with it here. */
#pragma once

struct kernel;
struct process;

/* Also gives the first process, which must exist, its descriptors and working folder. */
void files_create(struct kernel *kernel);

/* Every process must have ended. */
void files_destroy(struct kernel *kernel);

/* Closes the descriptors, and drops the working folder and any asynchronous I/O, of a process that ends. */
void files_leave(struct process *process);
