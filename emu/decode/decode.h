/* The A64 decoder: an instruction's registers, latency class and memory access. */
#pragma once

#include "core/instruction.h"

/* The numbers that decoded operations give to registers. */
enum { REGISTER_X0 = 1, REGISTER_SP = REGISTER_X0 + 31, REGISTER_V0, REGISTER_FLAGS = REGISTER_V0 + 32 };

enum memory_use { MEMORY_NONE, MEMORY_LOAD, MEMORY_STORE, MEMORY_ATOMIC /* a store that also reads */ };

enum index_extend { EXTEND_NONE, EXTEND_UXTW, EXTEND_SXTW };

/* address = (base + (extend(index) << shift) + offset), rounded down to `size` if `aligns_down` */
struct addressing {
  uint8_t use;   /* enum memory_use */
  uint8_t base;  /* REGISTER_X0 to REGISTER_SP, or NO_REGISTER for the PC (a literal) */
  uint8_t index; /* or NO_REGISTER */
  uint8_t extend, shift;
  bool aligns_down;       /* DC ZVA */
  uint8_t alignment_mask; /* an address with any of these bits set takes an alignment fault */
  uint8_t size;           /* all the bytes that the instruction touches */
  int32_t offset;
};

struct decoded {
  struct operation operation;
  struct addressing memory;
};

/* Any word decodes. One that is undefined has no access and is no branch; its registers mean nothing.
 * A register is listed once, and a base that is written back is among the destinations too. */
struct decoded decode_a64(uint32_t word);

/* The pointer to the first byte touched, given the values of the base (or the PC) and the index (or 0). */
static inline uint64_t decode_pointer(const struct addressing *memory, uint64_t base, uint64_t index) {
  uint64_t address = base + (uint64_t)memory->offset;
  if (likely(!memory->index && !memory->aligns_down)) return address;
  /* DC ZVA is never PC-relative: with no base it names the zero register. */
  if (memory->aligns_down) return memory->base == NO_REGISTER ? 0 : address & -(uint64_t)memory->size;
  if (memory->extend == EXTEND_UXTW) index = (uint32_t)index;
  if (memory->extend == EXTEND_SXTW) index = (uint64_t)(int32_t)index;
  return address + (index << memory->shift);
}

/* The same without its tag byte. */
static inline uint64_t decode_address(const struct addressing *memory, uint64_t base, uint64_t index) {
  return decode_pointer(memory, base, index) & (BIT(56) - 1);
}
