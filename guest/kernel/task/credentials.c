#include "guest/kernel/task/credentials.h"

#include <errno.h>
#include <unistd.h>

#define ALL_CAPABILITIES (BIT(CAPABILITIES) - 1)
#define FILE_CAPABILITIES                                                                                  \
  (BIT(CAP_CHOWN) | BIT(CAP_DAC_OVERRIDE) | BIT(CAP_DAC_READ_SEARCH) | BIT(CAP_FOWNER) | BIT(CAP_FSETID) | \
   BIT(CAP_LINUX_IMMUTABLE) | BIT(CAP_MKNOD) | BIT(CAP_MAC_OVERRIDE))

void credentials_from_host(struct credentials *credentials) {
  credentials->user = (struct ids){getuid(), geteuid(), geteuid(), geteuid()};
  credentials->group = (struct ids){getgid(), getegid(), getegid(), getegid()};
  int count = getgroups(MAX_GROUPS, credentials->groups);
  credentials->group_count = count < 0 ? 0 : count;
  credentials_after_execve(credentials);
}

void credentials_after_execve(struct credentials *credentials) {
  struct ids *user = &credentials->user;
  user->saved = user->filesystem = user->effective;
  credentials->group.saved = credentials->group.filesystem = credentials->group.effective;
  credentials->capabilities.permitted = user->real && user->effective ? 0 : ALL_CAPABILITIES;
  credentials->capabilities.effective = user->effective ? 0 : ALL_CAPABILITIES;
  credentials->keeps_capabilities = false;
}

static bool includes_root(struct ids user) { return !user.real || !user.effective || !user.saved; }

void credentials_after_user_change(struct credentials *credentials, struct ids old_user) {
  struct capabilities *held = &credentials->capabilities;
  if (includes_root(old_user) && !includes_root(credentials->user) && !credentials->keeps_capabilities)
    held->permitted = held->effective = 0;
  if (!old_user.effective != !credentials->user.effective)
    held->effective = old_user.effective ? held->permitted : 0;
}

void credentials_after_setfsuid(struct credentials *credentials, uint32_t old_id) {
  struct capabilities *held = &credentials->capabilities;
  if (!old_id == !credentials->user.filesystem) return;
  held->effective =
      (held->effective & ~FILE_CAPABILITIES) | (old_id ? held->permitted & FILE_CAPABILITIES : 0);
}

int credentials_set_capabilities(struct credentials *credentials, struct capabilities wanted) {
  struct capabilities *held = &credentials->capabilities;
  wanted.effective &= ALL_CAPABILITIES;
  wanted.permitted &= ALL_CAPABILITIES;
  wanted.inheritable &= ALL_CAPABILITIES;
  if (wanted.permitted & ~held->permitted || wanted.effective & ~wanted.permitted ||
      (wanted.inheritable & ~(held->inheritable | held->permitted) &&
       !credentials_allow(credentials, CAP_SETPCAP)))
    return -EPERM;
  *held = wanted;
  return 0;
}

bool credentials_in_group(const struct credentials *credentials, uint32_t group) {
  for (uint32_t i = 0; i < credentials->group_count; i++)
    if (credentials->groups[i] == group) return true;
  return credentials->group.filesystem == group;
}

bool credentials_may_signal(const struct credentials *sender, const struct credentials *target) {
  const struct ids *from = &sender->user, *to = &target->user;
  return credentials_allow(sender, CAP_KILL) || from->real == to->real || from->real == to->saved ||
         from->effective == to->real || from->effective == to->saved;
}

static bool are_all(const struct ids *ids, uint32_t id) {
  return ids->real == id && ids->effective == id && ids->saved == id;
}

bool credentials_may_inspect(const struct credentials *caller, const struct credentials *target) {
  return caller == target || credentials_allow(caller, CAP_SYS_PTRACE) ||
         (are_all(&target->user, caller->user.real) && are_all(&target->group, caller->group.real));
}

static bool may_take(const struct ids *ids, bool privileged, uint32_t id) {
  return privileged || id == ID_UNCHANGED || id == ids->real || id == ids->effective || id == ids->saved;
}

int ids_set_all(struct ids *ids, bool privileged, uint32_t real, uint32_t effective, uint32_t saved) {
  if (!may_take(ids, privileged, real) || !may_take(ids, privileged, effective) ||
      !may_take(ids, privileged, saved))
    return -EPERM;
  if (real != ID_UNCHANGED) ids->real = real;
  if (effective != ID_UNCHANGED) ids->effective = effective;
  if (saved != ID_UNCHANGED) ids->saved = saved;
  ids->filesystem = ids->effective;
  return 0;
}

int ids_set(struct ids *ids, bool privileged, uint32_t id) {
  if (id == ID_UNCHANGED) return -EINVAL;
  if (privileged) return ids_set_all(ids, true, id, id, id);
  if (id != ids->real && id != ids->saved) return -EPERM;
  return ids_set_all(ids, false, ID_UNCHANGED, id, ID_UNCHANGED);
}

int ids_set_real_effective(struct ids *ids, bool privileged, uint32_t real, uint32_t effective) {
  if (!privileged && real != ID_UNCHANGED && real != ids->real && real != ids->effective) return -EPERM;
  bool saves = real != ID_UNCHANGED || (effective != ID_UNCHANGED && effective != ids->real);
  int result = ids_set_all(ids, privileged, real, effective, ID_UNCHANGED);
  if (!result && saves) ids->saved = ids->effective;
  return result;
}

uint32_t ids_set_filesystem(struct ids *ids, bool privileged, uint32_t id) {
  uint32_t old = ids->filesystem;
  if (id != ID_UNCHANGED && may_take(ids, privileged, id)) ids->filesystem = id;
  return old;
}
