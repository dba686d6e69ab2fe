#include "guest/kernel/net/control.h"

#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/user_copy.h"

#include <string.h>
#include <unistd.h>

void control_init(struct control *control) {
  control->file_count = control->others_size = 0;
  control->has_credentials = false;
}

void control_clear(struct control *control) {
  while (control->file_count) file_release(control->files[--control->file_count]);
}

/* The message at `*offset`, which moves on to the next. NULL at the end, or with `*offset` left before a
 * message that is malformed. */
static const struct cmsghdr *next_message(const uint8_t *bytes, size_t size, size_t *offset) {
  if (*offset + sizeof(struct cmsghdr) > size) return NULL;
  const struct cmsghdr *header = (const struct cmsghdr *)(bytes + *offset);
  if (header->cmsg_len < sizeof *header || header->cmsg_len > size - *offset) return NULL;
  *offset += CMSG_ALIGN(header->cmsg_len);
  return header;
}

static bool is_kind(const struct cmsghdr *header, int type) {
  return header->cmsg_level == SOL_SOCKET && header->cmsg_type == type;
}

static size_t descriptor_count(const struct cmsghdr *header) {
  return (header->cmsg_len - sizeof *header) / sizeof(int);
}

static bool keep_other(struct control *control, const struct cmsghdr *header) {
  size_t size = CMSG_ALIGN(header->cmsg_len);
  if (size > sizeof control->others - control->others_size) return false;
  memset(control->others + control->others_size, 0, size);
  memcpy(control->others + control->others_size, header, header->cmsg_len);
  control->others_size += size;
  return true;
}

static int take_credentials(struct control *control, const struct task *task, const struct cmsghdr *header) {
  if (header->cmsg_len != CMSG_LEN(sizeof control->credentials)) return -EINVAL;
  memcpy(&control->credentials, CMSG_DATA(header), sizeof control->credentials);
  control->has_credentials = true;
  const struct credentials *own = &task->process->credentials;
  struct ucred claimed = control->credentials;
  if (credentials_allow(own, CAP_SYS_ADMIN)) return process_find(task->kernel, claimed.pid) ? 0 : -ESRCH;
  bool is_own_user = claimed.uid == own->user.real || claimed.uid == own->user.effective;
  bool is_own_group = claimed.gid == own->group.real || claimed.gid == own->group.effective;
  return claimed.pid == task->process->pid && is_own_user && is_own_group ? 0 : -EPERM;
}

static int take_files(struct control *control, const struct task *task, const struct cmsghdr *header) {
  if (control->file_count + descriptor_count(header) > MAX_PASSED_FILES) return -EINVAL;
  for (size_t i = 0; i < descriptor_count(header); i++) {
    struct file *file = fd_table_get(task->files, ((const int *)CMSG_DATA(header))[i]);
    if (!file) return -EBADF;
    control->files[control->file_count++] = file_retain(file);
  }
  return 0;
}

int control_from_guest(struct control *control, struct task *task, uint64_t address, uint64_t size) {
  union control_buffer buffer;
  if (size > sizeof buffer) return -ENOBUFS;
  if (user_read(task_space(task), address, &buffer, size)) return -EFAULT;
  size_t offset = 0;
  for (const struct cmsghdr *header; (header = next_message(buffer.bytes, size, &offset));) {
    int error = is_kind(header, SCM_RIGHTS)        ? take_files(control, task, header)
                : is_kind(header, SCM_CREDENTIALS) ? take_credentials(control, task, header)
                : keep_other(control, header)      ? 0
                                                   : -ENOBUFS;
    if (error) return error;
  }
  return offset + sizeof(struct cmsghdr) <= size ? -EINVAL : 0;
}

bool control_has_unknown_kind(const struct control *control) {
  size_t offset = 0;
  for (const struct cmsghdr *header; (header = next_message(control->others, control->others_size, &offset));)
    if (header->cmsg_level == SOL_SOCKET) return true;
  return false;
}

void control_from_host(struct control *control, struct fs *fs, const union control_buffer *buffer,
                       size_t size) {
  size_t offset = 0;
  for (const struct cmsghdr *header; (header = next_message(buffer->bytes, size, &offset));) {
    if (is_kind(header, SCM_RIGHTS)) {
      for (size_t i = 0; i < descriptor_count(header); i++)
        control->files[control->file_count++] = host_file_adopt(fs, ((const int *)CMSG_DATA(header))[i]);
    } else if (is_kind(header, SCM_CREDENTIALS)) {
      memcpy(&control->credentials, CMSG_DATA(header), sizeof control->credentials);
      control->credentials.pid = 0; /* as Linux shows a process of another namespace */
      control->has_credentials = true;
    } else {
      keep_other(control, header);
    }
  }
}

struct writer {
  uint8_t *bytes;
  size_t size, capacity;
  bool truncated;
};

static size_t room_for_data(const struct writer *writer) {
  size_t left = writer->capacity - writer->size;
  return left > sizeof(struct cmsghdr) ? left - sizeof(struct cmsghdr) : 0;
}

static void append(struct writer *writer, int level, int type, const void *data, size_t size) {
  if (size > room_for_data(writer)) writer->truncated = true;
  size = min_u64(size, room_for_data(writer));
  if (!size) return;
  struct cmsghdr *header = (struct cmsghdr *)(writer->bytes + writer->size);
  memset(header, 0, CMSG_SPACE(size));
  *header = (struct cmsghdr){CMSG_LEN(size), level, type};
  memcpy(CMSG_DATA(header), data, size);
  writer->size = min_u64(writer->size + CMSG_SPACE(size), writer->capacity);
}

static void append_others(struct writer *writer, const struct control *control) {
  size_t offset = 0;
  for (const struct cmsghdr *header; (header = next_message(control->others, control->others_size, &offset));)
    append(writer, header->cmsg_level, header->cmsg_type, CMSG_DATA(header),
           header->cmsg_len - sizeof *header);
}

int control_to_guest(struct control *control, struct task *task, uint64_t address, uint64_t *size, int flags,
                     int *result_flags) {
  union control_buffer buffer;
  struct writer writer = {.bytes = buffer.bytes, .capacity = address ? min_u64(*size, sizeof buffer) : 0};
  if (user_accessible(task_space(task), address, writer.capacity, ACCESS_STORE) < writer.capacity)
    return -EFAULT;
  append_others(&writer, control);
  if (control->has_credentials)
    append(&writer, SOL_SOCKET, SCM_CREDENTIALS, &control->credentials, sizeof control->credentials);

  int fds[MAX_PASSED_FILES];
  size_t count = 0, most = min_u64(control->file_count, room_for_data(&writer) / sizeof *fds);
  for (; count < most && fd_find_free(task, 0) >= 0; count++)
    fds[count] =
        fd_install(task, file_retain(control->files[count]), flags & MSG_CMSG_CLOEXEC ? O_CLOEXEC : 0);
  append(&writer, SOL_SOCKET, SCM_RIGHTS, fds, count * sizeof *fds);

  if (writer.truncated || count < control->file_count) *result_flags |= MSG_CTRUNC;
  *size = writer.size;
  return user_write(task_space(task), address, &buffer, writer.size);
}

int64_t control_to_host(const struct control *control, union control_buffer *buffer) {
  struct writer writer = {.bytes = buffer->bytes, .capacity = sizeof *buffer};
  int fds[MAX_PASSED_FILES];
  for (size_t i = 0; i < control->file_count; i++) {
    const struct file *file = control->files[i];
    fds[i] = file->operations->host_descriptor ? file->operations->host_descriptor(file) : file->host_fd;
    if (fds[i] < 0) return -EOPNOTSUPP;
  }
  append_others(&writer, control);
  append(&writer, SOL_SOCKET, SCM_RIGHTS, fds, control->file_count * sizeof *fds);
  return (int64_t)writer.size;
}
