/* The ioctls of sockets. Those that ask about network interfaces are answered by the host. */
#include "guest/kernel/net/state.h"

#include "guest/kernel/mm/user_copy.h"

#include <net/if.h>
#include <sys/ioctl.h>

static int ask_about_interface(const struct socket *socket, struct task *task, uint32_t request,
                               uint64_t argument) {
  struct ifreq question;
  if (user_read(task_space(task), argument, &question, sizeof question)) return -EFAULT;
  if (ioctl(socket->host_fd, request, &question) != 0) return host_error();
  return user_write(task_space(task), argument, &question, sizeof question);
}

static int list_interfaces(const struct socket *socket, struct task *task, uint64_t argument) {
  struct {
    int32_t size, padding;
    uint64_t buffer;
  } list;
  if (user_read(task_space(task), argument, &list, sizeof list)) return -EFAULT;
  char *buffer = (char *)socket->file.fs->buffer;
  struct ifconf host = {list.size < FS_BUFFER_SIZE ? list.size : FS_BUFFER_SIZE,
                        {list.buffer ? buffer : NULL}};
  if (ioctl(socket->host_fd, SIOCGIFCONF, &host) != 0) return host_error();
  list.size = host.ifc_len;
  if (list.buffer && user_write(task_space(task), list.buffer, buffer, list.size)) return -EFAULT;
  return user_write(task_space(task), argument, &list, sizeof list);
}

int64_t socket_ioctl(struct file *file, struct task *task, uint32_t request, uint64_t argument) {
  const struct socket *socket = (struct socket *)file;
  int number = 0;
  switch (request) {
  case SIOCATMARK:
  case TIOCOUTQ:
    if (socket->state == SOCKET_OUTSIDE && ioctl(socket->host_fd, request, &number) != 0) return host_error();
    return user_write(task_space(task), argument, &number, sizeof number);
  case SIOCGIFCONF: return list_interfaces(socket, task, argument);
  case SIOCGIFNAME:
  case SIOCGIFINDEX:
  case SIOCGIFFLAGS:
  case SIOCGIFADDR:
  case SIOCGIFDSTADDR:
  case SIOCGIFBRDADDR:
  case SIOCGIFNETMASK:
  case SIOCGIFMETRIC:
  case SIOCGIFMTU:
  case SIOCGIFHWADDR:
  case SIOCGIFTXQLEN: return ask_about_interface(socket, task, request, argument);
  default: return -ENOTTY;
  }
}
