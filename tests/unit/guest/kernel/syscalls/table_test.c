#include "guest/kernel/syscalls/table.h"

#include "tests/unit/test.h"

#include <string.h>

TEST(every_row_has_the_number_that_linux_gives_its_name) {
  for (int number = 0; number < SYSCALL_NUMBERS; number++)
    if (syscall_find(number)) ck_assert_pstr_eq(syscall_find(number)->name, syscall_linux_name(number));
  ck_assert_str_eq(syscall_find(93)->name, "exit");
  ck_assert_ptr_null(syscall_find(SYSCALL_NUMBERS));
  ck_assert_ptr_null(syscall_linux_name(UINT64_MAX));
}

TEST(every_row_has_formats_that_strace_can_follow) {
  for (int number = 0; number < SYSCALL_NUMBERS; number++) {
    const struct syscall *row = syscall_find(number);
    if (!row) continue;
    size_t count = strspn(row->formats, "dluxopsfgvbB");
    const char *rest = row->formats + count;
    ck_assert_msg(count <= 6 && (!*rest || !strcmp(rest, "=x")), "%s", row->name);
    ck_assert_msg(!count || rest[-1] != 'b', "%s gives no length for its bytes", row->name);
  }
}
