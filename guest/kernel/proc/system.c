/* The nodes that describe the kernel and its settings. */
#include "guest/kernel/fs/types/aio.h"
#include "guest/kernel/proc/nodes.h"

#include <inttypes.h>

static void show_self(FILE *out, const struct subject *subject) {
  fprintf(out, "%d", subject->reader->process->pid);
}

static void show_thread_self(FILE *out, const struct subject *subject) {
  fprintf(out, "%d/task/%d", subject->reader->process->pid, subject->reader->tid);
}

static void print_uuid(FILE *out, uint64_t high, uint64_t low) {
  fprintf(out, "%08" PRIx64 "-%04" PRIx64 "-4%03" PRIx64 "-%04" PRIx64 "-%012" PRIx64 "\n", high >> 32,
          high >> 16 & 0xffff, high & 0xfff, low >> 50 | 0x8000, low & (BIT(48) - 1));
}

static void show_uuid(FILE *out, const struct subject *subject) {
  uint64_t halves[2];
  kernel_random_bytes(subject->reader->kernel, halves, sizeof halves);
  print_uuid(out, halves[0], halves[1]);
}

static void show_boot_id(FILE *out, const struct subject *subject) {
  uint64_t high = random_stream(subject->reader->kernel->config.seed, "boot id").state;
  print_uuid(out, high, random_mix(high));
}

static void show_aio_reserved(FILE *out, const struct subject *subject) {
  fprintf(out, "%" PRIu64 "\n", aio_events_reserved(subject->reader->kernel));
}

static const struct proc_node NODES[] = {
    {.name = "/proc/cgroups", .text = "#subsys_name\thierarchy\tnum_cgroups\tenabled\n"},
    {.name = "/proc/cmdline", .text = "\n"},
    {.name = "/proc/filesystems", .text = "nodev\tsysfs\nnodev\tproc\nnodev\tcgroup2\nnodev\thostfs\n"},
    {.name = "/proc/mounts", .text = "self/mounts", .type = S_IFLNK},
    {.name = "/proc/net/if_inet6", .text = "00000000000000000000000000000001 01 80 10 80       lo\n"},
    {.name = "/proc/self", .show = show_self, .type = S_IFLNK},
    {.name = "/proc/sys/fs/aio-max-nr", .text = "65536\n"},
    {.name = "/proc/sys/fs/aio-nr", .show = show_aio_reserved},
    {.name = "/proc/sys/fs/epoll/max_user_watches", .text = "1048576\n"},
    {.name = "/proc/sys/fs/file-max", .text = "9223372036854775807\n"},
    {.name = "/proc/sys/fs/nr_open", .text = "1048576\n"},
    {.name = "/proc/sys/fs/overflowgid", .text = "65534\n"},
    {.name = "/proc/sys/fs/overflowuid", .text = "65534\n"},
    {.name = "/proc/sys/fs/pipe-max-size", .text = "1048576\n"},
    {.name = "/proc/sys/fs/pipe-user-pages-hard", .text = "0\n"},
    {.name = "/proc/sys/fs/pipe-user-pages-soft", .text = "0\n"},
    {.name = "/proc/sys/fs/suid_dumpable", .text = "0\n"},
    {.name = "/proc/sys/kernel/cap_last_cap", .text = "40\n"},
    {.name = "/proc/sys/kernel/core_pattern", .text = "core\n"},
    {.name = "/proc/sys/kernel/core_uses_pid", .text = "0\n"},
    {.name = "/proc/sys/kernel/domainname", .text = "(none)\n"},
    {.name = "/proc/sys/kernel/hostname", .text = "localhost\n"},
    {.name = "/proc/sys/kernel/msgmax", .text = "8192\n"},
    {.name = "/proc/sys/kernel/msgmnb", .text = "16384\n"},
    {.name = "/proc/sys/kernel/msgmni", .text = "32000\n"},
    {.name = "/proc/sys/kernel/ngroups_max", .text = "256\n"},
    {.name = "/proc/sys/kernel/osrelease", .text = "6.1.0\n"},
    {.name = "/proc/sys/kernel/ostype", .text = "Linux\n"},
    {.name = "/proc/sys/kernel/overflowgid", .text = "65534\n"},
    {.name = "/proc/sys/kernel/overflowuid", .text = "65534\n"},
    {.name = "/proc/sys/kernel/pid_max", .text = "4194304\n"},
    {.name = "/proc/sys/kernel/random/boot_id", .show = show_boot_id},
    {.name = "/proc/sys/kernel/random/uuid", .show = show_uuid},
    {.name = "/proc/sys/kernel/randomize_va_space", .text = "2\n"},
    {.name = "/proc/sys/kernel/sem", .text = "32000\t1024000000\t500\t32000\n"},
    {.name = "/proc/sys/kernel/shmall", .text = "18446744073692774399\n"},
    {.name = "/proc/sys/kernel/shmmax", .text = "18446744073692774399\n"},
    {.name = "/proc/sys/kernel/shmmni", .text = "4096\n"},
    {.name = "/proc/sys/kernel/tainted", .text = "0\n"},
    {.name = "/proc/sys/kernel/threads-max", .text = "4194304\n"},
    {.name = "/proc/sys/kernel/version", .text = "#1 pcaxemu\n"},
    {.name = "/proc/sys/net/core/rmem_default", .text = "212992\n"},
    {.name = "/proc/sys/net/core/rmem_max", .text = "212992\n"},
    {.name = "/proc/sys/net/core/somaxconn", .text = "4096\n"},
    {.name = "/proc/sys/net/core/wmem_default", .text = "212992\n"},
    {.name = "/proc/sys/net/core/wmem_max", .text = "212992\n"},
    {.name = "/proc/sys/net/ipv4/ip_local_port_range", .text = "32768\t60999\n"},
    {.name = "/proc/sys/net/ipv4/tcp_fastopen", .text = "0\n"},
    {.name = "/proc/sys/net/ipv4/tcp_max_syn_backlog", .text = "4096\n"},
    {.name = "/proc/thread-self", .show = show_thread_self, .type = S_IFLNK},
    {.name = "/proc/version", .text = "Linux version 6.1.0 #1 pcaxemu\n"},
    {.name = "/sys/fs/cgroup/cgroup.controllers", .text = "\n"},
};

void proc_declare_system(struct proc_tree *tree) { proc_add(tree, NODES, COUNT_OF(NODES)); }
