/* A process's user and groups. They start as the host user's. Changing them gives and takes no right on the
 * host: they decide what the guest is told, and whom it may signal. */
#pragma once

#include "lib/util.h"

#include <linux/capability.h>

enum { MAX_GROUPS = 256, CAPABILITIES = 41 };
#define ID_UNCHANGED UINT32_MAX

struct ids {
  uint32_t real, effective, saved, filesystem;
};

struct capabilities {
  uint64_t effective, permitted, inheritable;
};

struct credentials {
  struct ids user, group;
  uint32_t groups[MAX_GROUPS];
  uint32_t group_count;
  struct capabilities capabilities;
  bool keeps_capabilities; /* when it stops being root */
};

void credentials_from_host(struct credentials *credentials);

static inline bool credentials_allow(const struct credentials *credentials, int capability) {
  return credentials->capabilities.effective & BIT(capability);
}

/* Root gains and loses its capabilities at these moments. */
void credentials_after_execve(struct credentials *credentials);
void credentials_after_user_change(struct credentials *credentials, struct ids old_user);
void credentials_after_setfsuid(struct credentials *credentials, uint32_t old_id);

/* capset. */
int credentials_set_capabilities(struct credentials *credentials, struct capabilities wanted);

bool credentials_in_group(const struct credentials *credentials, uint32_t group);

bool credentials_may_signal(const struct credentials *sender, const struct credentials *target);

/* Whether one process may look inside another, as ptrace would: its memory, its limits, its robust list. */
bool credentials_may_inspect(const struct credentials *caller, const struct credentials *target);

/* The rules of setuid, setreuid, setresuid and setfsuid, for users and groups alike. */
int ids_set(struct ids *ids, bool privileged, uint32_t id);
int ids_set_real_effective(struct ids *ids, bool privileged, uint32_t real, uint32_t effective);
int ids_set_all(struct ids *ids, bool privileged, uint32_t real, uint32_t effective, uint32_t saved);
uint32_t ids_set_filesystem(struct ids *ids, bool privileged, uint32_t id); /* returns the old one */
