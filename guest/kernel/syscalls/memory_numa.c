/* NUMA policy, on a machine whose only node is 0. A policy is checked and remembered, and changes nothing. */
#include "guest/kernel/mm/space.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/memory_remote.h"
#include "guest/kernel/syscalls/table.h"

#include <errno.h>
#include <linux/mempolicy.h>

enum { MASK_WORD_BITS = 64, MOST_MASK_BITS = 8 * PAGE_BYTES, NODE_ZERO = 1 };
enum {
  NODE_FLAGS = MPOL_F_STATIC_NODES | MPOL_F_RELATIVE_NODES,
  MOVE_FLAGS = MPOL_MF_MOVE | MPOL_MF_MOVE_ALL
};

/* The first word of a mask; no node can be beyond it. Linux reads one bit fewer than it is told. */
static int read_nodes(struct task *task, uint64_t address, uint64_t max_node, uint64_t *nodes) {
  uint64_t bits = address ? max_node - 1 : 0;
  *nodes = 0;
  if (bits > MOST_MASK_BITS) return -EINVAL;
  for (uint64_t first = 0, word; first < bits; first += MASK_WORD_BITS) {
    if (user_read(task_space(task), address + first / 8, &word, sizeof word)) return -EFAULT;
    if (bits - first < MASK_WORD_BITS) word &= BIT(bits - first) - 1;
    if (first && word) return -EINVAL;
    *nodes |= word;
  }
  return 0;
}

static int write_nodes(struct task *task, uint64_t address, uint64_t max_node, uint64_t nodes) {
  if (max_node - 1 > MOST_MASK_BITS) return -EINVAL;
  uint64_t bytes = (max_node - 1 + MASK_WORD_BITS - 1) / MASK_WORD_BITS * sizeof nodes;
  int failure = user_zero(task_space(task), address, bytes);
  return failure ? failure : user_write(task_space(task), address, &nodes, min_u64(bytes, sizeof nodes));
}

static unsigned mode_of(unsigned policy) { return policy & ~MPOL_MODE_FLAGS; }

/* Returns the policy to remember, or a negative errno. */
static int read_policy(struct task *task, unsigned policy, uint64_t mask, uint64_t max_node) {
  unsigned mode = mode_of(policy), node_flags = policy & NODE_FLAGS;
  if (mode > MPOL_PREFERRED_MANY || node_flags == NODE_FLAGS) return -EINVAL;
  if (policy & MPOL_F_NUMA_BALANCING && mode != MPOL_BIND) return -EINVAL;
  uint64_t nodes;
  int failure = read_nodes(task, mask, max_node, &nodes);
  if (failure) return failure;
  if (mode == MPOL_DEFAULT) return nodes ? -EINVAL : MPOL_DEFAULT;
  if (mode == MPOL_LOCAL || (mode == MPOL_PREFERRED && !nodes))
    return nodes || node_flags ? -EINVAL : MPOL_LOCAL;
  return nodes & (policy & MPOL_F_RELATIVE_NODES ? UINT64_MAX : NODE_ZERO) ? (int)policy : -EINVAL;
}

static bool is_privileged(const struct task *task) {
  return credentials_allow(&task->process->credentials, CAP_SYS_NICE);
}

SYSCALL_HANDLER(sys_set_mempolicy) {
  int policy = read_policy(task, arg[0], arg[1], arg[2]);
  if (policy < 0) return policy;
  task->numa_policy = policy;
  return 0;
}

SYSCALL_HANDLER(sys_mbind) {
  int policy = read_policy(task, arg[2], arg[3], arg[4]);
  unsigned flags = arg[5];
  if (policy < 0) return policy;
  if (flags & ~(MPOL_MF_STRICT | MOVE_FLAGS)) return -EINVAL;
  if (flags & MPOL_MF_MOVE_ALL && !is_privileged(task)) return -EPERM;
  return space_set_numa_policy(task_space(task), address_untagged(arg[0]), arg[1], policy);
}

static int policy_at(struct task *task, uint64_t address, bool brings_page_in) {
  struct mapping_info mapping;
  uint8_t byte;
  if (!space_next_mapping(task_space(task), address, &mapping) || mapping.start > address) return -EFAULT;
  return brings_page_in && user_read(task_space(task), address, &byte, 1) ? -EFAULT : mapping.numa_policy;
}

SYSCALL_HANDLER(sys_get_mempolicy) {
  uint64_t mask = arg[1], max_node = arg[2], address = address_untagged(arg[3]), flags = arg[4];
  if ((mask && !max_node) || flags > MPOL_F_MEMS_ALLOWED) return -EINVAL; /* that flag goes with no other */
  int answer = 0;
  uint64_t nodes = NODE_ZERO;
  if (flags != MPOL_F_MEMS_ALLOWED) {
    if (address && !(flags & MPOL_F_ADDR)) return -EINVAL;
    int policy = flags & MPOL_F_ADDR ? policy_at(task, address, flags & MPOL_F_NODE) : task->numa_policy;
    if (policy < 0) return policy;
    if (flags == MPOL_F_NODE && mode_of(policy) != MPOL_INTERLEAVE) return -EINVAL;
    if (!(flags & MPOL_F_NODE)) answer = policy;
    if (policy == MPOL_DEFAULT || policy == MPOL_LOCAL) nodes = 0;
  }
  if (arg[0] && user_write(task_space(task), arg[0], &answer, sizeof answer)) return -EFAULT;
  return mask ? write_nodes(task, mask, max_node, nodes) : 0;
}

SYSCALL_HANDLER(sys_migrate_pages) {
  uint64_t from, to;
  struct address_space *space;
  int failure = read_nodes(task, arg[2], arg[1], &from);
  if (failure || (failure = read_nodes(task, arg[3], arg[1], &to))) return failure;
  if ((failure = remote_space_find(task, (int)arg[0] ? (int)arg[0] : task->tid, &space))) return failure;
  if (to & ~NODE_ZERO && !is_privileged(task)) return -EPERM;
  return to & NODE_ZERO ? 0 : -EINVAL;
}

static int32_t node_of_page(const struct address_space *space, uint64_t address) {
  struct page_info page = space_page_info(space, address_untagged(address));
  return !page.mapped || page.zero_page ? -EFAULT : page.present ? 0 : -ENOENT;
}

SYSCALL_HANDLER(sys_move_pages) {
  uint64_t count = arg[1], pages = arg[2], nodes = arg[3], statuses = arg[4];
  unsigned flags = arg[5];
  if (flags & ~MOVE_FLAGS) return -EINVAL;
  if (flags & MPOL_MF_MOVE_ALL && !is_privileged(task)) return -EPERM;
  struct address_space *own = task_space(task), *space;
  int failure = remote_space_find(task, (int)arg[0] ? (int)arg[0] : task->tid, &space);
  for (uint64_t i = 0; !failure && i < count; i++) {
    uint64_t address;
    int32_t node = 0;
    if (user_read(own, pages + i * sizeof address, &address, sizeof address)) return -EFAULT;
    if (nodes && user_read(own, nodes + i * sizeof node, &node, sizeof node)) return -EFAULT;
    if (node) return -ENODEV;
    node = node_of_page(space, address);
    failure = user_write(own, statuses + i * sizeof node, &node, sizeof node);
  }
  return failure;
}
