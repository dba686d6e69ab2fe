/* Sockets. */
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/net/socket.h"
#include "guest/kernel/syscalls/table.h"

struct guest_message {
  uint64_t address;
  uint32_t address_size, padding1;
  uint64_t vectors, vector_count;
  uint64_t control, control_size;
  int32_t flags, padding2;
};

struct guest_counted_message {
  struct guest_message message;
  uint32_t size, padding;
};

static int find(struct task *task, int fd, struct socket **socket) {
  struct file *file = fd_file(task, fd);
  *socket = file ? socket_of(file) : NULL;
  return *socket ? 0 : file ? -ENOTSOCK : -EBADF;
}

static int get_address(struct task *task, uint64_t from, uint32_t size, struct address *address) {
  *address = (struct address){.size = size, .bytes = ""};
  return size > sizeof(struct sockaddr_storage) ? -EINVAL
                                                : user_read(task_space(task), from, address->bytes, size);
}

/* `size_at` holds the room that there is, and is given the address's full size. */
static int put_address(struct task *task, uint64_t to, uint64_t size_at, const struct address *address) {
  int32_t room;
  if (user_read(task_space(task), size_at, &room, sizeof room)) return -EFAULT;
  if (room < 0) return -EINVAL;
  if (user_write(task_space(task), to, address->bytes, min_u64(room, address->size))) return -EFAULT;
  return user_write(task_space(task), size_at, &address->size, sizeof address->size);
}

SYSCALL_HANDLER(sys_socket) {
  struct file *file;
  int error = socket_create(task, arg[0], arg[1], arg[2], &file);
  return error ? error : fd_install(task, file, arg[1]);
}

SYSCALL_HANDLER(sys_socketpair) {
  struct file *files[2];
  int error = socket_create_pair(task, arg[0], arg[1], arg[2], files);
  return error ? error : fd_install_pair(task, files, arg[1], arg[3]);
}

static int find_with_address(struct task *task, const uint64_t arg[6], struct socket **socket,
                             struct address *address) {
  int error = find(task, arg[0], socket);
  return error ? error : get_address(task, arg[1], arg[2], address);
}

SYSCALL_HANDLER(sys_bind) {
  struct socket *socket;
  struct address address;
  int error = find_with_address(task, arg, &socket, &address);
  return error ? error : socket_bind(socket, task, &address);
}

SYSCALL_HANDLER(sys_connect) {
  struct socket *socket;
  struct address address;
  int error = find_with_address(task, arg, &socket, &address);
  return error ? error : socket_connect(socket, task, &address);
}

SYSCALL_HANDLER(sys_listen) {
  struct socket *socket;
  int error = find(task, arg[0], &socket);
  return error ? error : socket_listen(socket, task, arg[1]);
}

static int64_t accept_connection(struct task *task, const uint64_t arg[6], int flags) {
  if (flags & ~(SOCK_CLOEXEC | SOCK_NONBLOCK)) return -EINVAL;
  struct socket *listener;
  struct file *file;
  struct address remote;
  int64_t error = find(task, arg[0], &listener);
  if (!error) error = fd_find_free(task, 0) < 0 ? -EMFILE : socket_accept(listener, task, &file, &remote);
  if (error) return error;
  file_set_flags(file, flags);
  error = arg[1] ? put_address(task, arg[1], arg[2], &remote) : 0;
  if (!error) return fd_install(task, file, flags);
  file_release(file);
  return error;
}

SYSCALL_HANDLER(sys_accept) { return accept_connection(task, arg, 0); }
SYSCALL_HANDLER(sys_accept4) { return accept_connection(task, arg, arg[3]); }

SYSCALL_HANDLER(sys_shutdown) {
  struct socket *socket;
  int error = find(task, arg[0], &socket);
  return error ? error : socket_shut_down(socket, arg[1]);
}

static int report_name(struct task *task, const uint64_t arg[6],
                       int (*name)(struct socket *, struct address *)) {
  struct socket *socket;
  struct address address;
  int error = find(task, arg[0], &socket);
  if (!error) error = name(socket, &address);
  return error ? error : put_address(task, arg[1], arg[2], &address);
}

SYSCALL_HANDLER(sys_getsockname) { return report_name(task, arg, socket_local_address); }
SYSCALL_HANDLER(sys_getpeername) { return report_name(task, arg, socket_remote_address); }

SYSCALL_HANDLER(sys_setsockopt) {
  struct socket *socket;
  uint8_t value[MAX_OPTION_SIZE];
  uint32_t size = min_u64((uint32_t)arg[4], sizeof value); /* no option looks at more */
  int error = find(task, arg[0], &socket);
  if (!error) error = (int)arg[4] < 0 ? -EINVAL : user_read(task_space(task), arg[3], value, size);
  return error ? error : socket_set_option(socket, arg[1], arg[2], value, size);
}

SYSCALL_HANDLER(sys_getsockopt) {
  struct socket *socket;
  uint8_t value[MAX_OPTION_SIZE] = {0};
  int32_t room;
  int error = find(task, arg[0], &socket);
  if (!error) error = user_read(task_space(task), arg[4], &room, sizeof room);
  if (error || room < 0) return error ? error : -EINVAL;
  socklen_t size = min_u64(room, sizeof value);
  error = socket_get_option(socket, arg[1], arg[2], value, &size);
  if (!error) error = user_write(task_space(task), arg[3], value, size);
  return error ? error : user_write(task_space(task), arg[4], &size, sizeof size);
}

SYSCALL_HANDLER(sys_sendto) {
  struct socket *socket;
  struct io io;
  struct message message;
  message_init(&message, &io, arg[3]);
  int error = find(task, arg[0], &socket);
  if (!error) error = io_from_buffer(&io, task, arg[1], arg[2], ACCESS_LOAD);
  if (!error && arg[4]) error = get_address(task, arg[4], arg[5], &message.address);
  return error ? error : socket_send(socket, &message);
}

SYSCALL_HANDLER(sys_recvfrom) {
  struct socket *socket;
  struct io io;
  struct message message;
  message_init(&message, &io, arg[3]);
  int error = find(task, arg[0], &socket);
  if (error) return error;
  if (message.flags & MSG_TRUNC && socket_can_discard(socket)) io_to_nowhere(&io, task, arg[2]);
  else error = io_from_buffer(&io, task, arg[1], arg[2], ACCESS_STORE);
  if (error) return error;
  int64_t result = socket_receive(socket, &message);
  control_clear(&message.control);
  if (result >= 0 && arg[4]) error = put_address(task, arg[4], arg[5], &message.address);
  return error ? error : result;
}

static int get_message(struct task *task, uint64_t address, struct guest_message *guest, struct io *io,
                       enum access_kind access) {
  if (user_read(task_space(task), address, guest, sizeof *guest)) return -EFAULT;
  if (guest->address && (int32_t)guest->address_size < 0) return -EINVAL;
  if (guest->vector_count > IO_MAX_VECTORS) return -EMSGSIZE;
  return io_from_vectors(io, task, guest->vectors, guest->vector_count, access);
}

/* Sets `is_whole` unless a stream has taken only a part. */
static int64_t send_message(struct task *task, struct socket *socket, uint64_t address, int flags,
                            bool *is_whole) {
  struct guest_message guest;
  struct io io;
  struct message message;
  message_init(&message, &io, flags);
  int64_t result = get_message(task, address, &guest, &io, ACCESS_LOAD);
  if (!result && guest.address)
    result = get_address(task, guest.address, min_u64(guest.address_size, sizeof(struct sockaddr_storage)),
                         &message.address);
  if (!result) result = control_from_guest(&message.control, task, guest.control, guest.control_size);
  if (!result) result = socket_send(socket, &message);
  *is_whole = result >= 0 && !io_left(&io) && !io.cut_short;
  control_clear(&message.control);
  return result;
}

static int put_received(struct task *task, uint64_t address, struct guest_message *guest,
                        struct message *message) {
  guest->flags = message->result_flags | (message->flags & MSG_CMSG_CLOEXEC);
  int error = control_to_guest(&message->control, task, guest->control, &guest->control_size, message->flags,
                               &guest->flags);
  if (!error) error = user_write(task_space(task), address, guest, sizeof *guest);
  if (error || !guest->address) return error;
  return put_address(task, guest->address, address + offsetof(struct guest_message, address_size),
                     &message->address);
}

static int64_t receive_message(struct task *task, struct socket *socket, uint64_t address, int flags) {
  struct guest_message guest;
  struct io io;
  struct message message;
  message_init(&message, &io, flags);
  int error = get_message(task, address, &guest, &io, ACCESS_STORE);
  if (error) return error;
  if (flags & MSG_TRUNC && socket_can_discard(socket)) io_to_nowhere(&io, task, io.size);
  int64_t result = socket_receive(socket, &message);
  if (result >= 0) error = put_received(task, address, &guest, &message);
  control_clear(&message.control);
  return error ? error : result;
}

SYSCALL_HANDLER(sys_sendmsg) {
  struct socket *socket;
  int error = find(task, arg[0], &socket);
  return error ? error : send_message(task, socket, arg[1], arg[2], &(bool){false});
}

SYSCALL_HANDLER(sys_recvmsg) {
  struct socket *socket;
  int error = find(task, arg[0], &socket);
  return error ? error : receive_message(task, socket, arg[1], arg[2]);
}

static int put_size(struct task *task, uint64_t message, uint32_t size) {
  return user_write(task_space(task), message + offsetof(struct guest_counted_message, size), &size,
                    sizeof size);
}

SYSCALL_HANDLER(sys_sendmmsg) {
  struct socket *socket;
  int64_t result = find(task, arg[0], &socket);
  uint64_t sent = 0, count = min_u64((uint32_t)arg[2], IO_MAX_VECTORS);
  for (bool is_whole = true; result >= 0 && is_whole && sent < count;) {
    uint64_t message = arg[1] + sent * sizeof(struct guest_counted_message);
    result = send_message(task, socket, message, (int)arg[3] | (sent ? MSG_DONTWAIT : 0), &is_whole);
    /* Left to the dispatcher, the bytes sent before a signal would come back as a count of messages. */
    if (result == SYSCALL_BLOCKED && task->wait.progress && signal_interrupts(task))
      result = (int64_t)task->wait.progress;
    if (result >= 0) result = put_size(task, message, result);
    if (result < 0) break;
    task->wait.progress = 0;
    sent++;
  }
  return sent ? (int64_t)sent : result;
}

SYSCALL_HANDLER(sys_recvmmsg) {
  struct socket *socket;
  uint64_t timeout = NEVER, count = min_u64((uint32_t)arg[2], IO_MAX_VECTORS),
           *received = &task->wait.progress;
  int flags = (int)arg[3] & ~MSG_WAITALL;
  int64_t result = find(task, arg[0], &socket);
  if (!result && arg[4]) result = clock_read_timespec(task, arg[4], &timeout);
  while (result >= 0 && *received < count) {
    uint64_t message = arg[1] + *received * sizeof(struct guest_counted_message);
    bool is_optional = *received && (flags & MSG_WAITFORONE || (arg[4] && wait_timed_out(task, timeout)));
    result = receive_message(task, socket, message, flags | (is_optional ? MSG_DONTWAIT : 0));
    if (result >= 0) result = put_size(task, message, result);
    if (result >= 0) ++*received;
  }
  return *received && result != SYSCALL_BLOCKED ? (int64_t)*received : result;
}
