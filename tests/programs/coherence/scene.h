/* Assembler macros for programs whose every access is counted by hand. x20 points at `page`. */
/* clang-format off */

.macro begin
  .bss
  .balign 4096
  .global page
  .type page, %object
  .size page, 4096
page:
  .skip 13 * 128 * 4096
  .text
/* Three static loads, each in a block and a PCAT1 set of its own. */
  .irp n, 1, 2, 3
  .balign 64
load\n:
  ldr x9, [x20]
  ret
  .endr
  .balign 64
  .global _start
_start:
  adrp x20, page
.endm

.macro store
  str xzr, [x20]
.endm

/* Stores to other pages of the same TLB set. They make no PCAT entry. */
.macro crowd ways, sets
  mov x10, x20
  .rept \ways
  add x10, x10, #\sets, lsl #12
  str xzr, [x10]
  .endr
.endm

.macro evict_from_cdtlb
  crowd 4, 16
.endm

.macro evict_from_stlb
  crowd 12, 128
.endm

.macro finish status=0
  mov x0, #\status
  mov x8, #93
  svc #0
.endm
