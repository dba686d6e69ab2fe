/* Calls by which an ARM64 program talks to pcaxemu. For C and C++, with nothing to link.
 *
 * Each is one instruction that moves a constant to the zero register. On real hardware and under QEMU it does
 * nothing, and every call returns 0.
 *
 * Any program may include this file, whatever its licence. */
#ifndef PCAXEMU_H
#define PCAXEMU_H

#include <stddef.h>
#include <stdint.h>

/* movz xzr, #0x5043; with the call in x1, its arguments in x2 to x4, and the result in x0. */
#define PCAXEMU_CALL_WORD 0xd28a087f

enum pcaxemu_call {
  PCAXEMU_CALL_PRESENT = 1,
  PCAXEMU_CALL_ROI_BEGIN,
  PCAXEMU_CALL_ROI_END,
  PCAXEMU_CALL_INJECT,
  PCAXEMU_CALL_DESCRIPTOR,
  PCAXEMU_CALL_MACHINES,
  PCAXEMU_CALL_COUNTER,
};

/* The events of --inject. */
enum pcaxemu_event {
  PCAXEMU_SHOOTDOWN,
  PCAXEMU_CLEAR_ACCESS,
  PCAXEMU_CLEAN,
  PCAXEMU_MIGRATE,
  PCAXEMU_SWAP,
  PCAXEMU_AGE,
  PCAXEMU_COLLAPSE,
  PCAXEMU_SPLIT
};

enum pcaxemu_counter {
  /* The same for every machine. */
  PCAXEMU_INSTRUCTIONS,
  PCAXEMU_LOADS,
  PCAXEMU_STORES,
  PCAXEMU_PAGE_FAULTS,
  PCAXEMU_SHOOTDOWNS,
  PCAXEMU_SWAP_OUTS,
  PCAXEMU_SWAP_INS,
  /* Loads, by the site that served them. */
  PCAXEMU_SITE_CDTLB,
  PCAXEMU_SITE_STLB,
  PCAXEMU_SITE_WALK,
  PCAXEMU_SITE_PCAT_M,
  PCAXEMU_SITE_PCAT_HS,
  PCAXEMU_SITE_PCAT_HD,
  /* The Dirty-bit events of the report. */
  PCAXEMU_STALE_FILLS,
  PCAXEMU_STOPPED_AT_STLB,
  PCAXEMU_DIRTY_WALKS,
  PCAXEMU_NEEDLESS_WALKS,
  PCAXEMU_PCAT_SHOOTDOWNS,
  PCAXEMU_CYCLES, /* 0 with --no-timing */
};

/* Bits of a descriptor. */
#define PCAXEMU_PTE_VALID(pte) (((pte) >> 0 & 1) != 0)
#define PCAXEMU_PTE_ACCESSED(pte) (((pte) >> 10 & 1) != 0)
#define PCAXEMU_PTE_WRITABLE(pte) (((pte) >> 51 & 1) != 0)
#define PCAXEMU_PTE_DIRTY(pte) (PCAXEMU_PTE_WRITABLE(pte) && !((pte) >> 7 & 1))
#define PCAXEMU_PTE_FRAME(pte) ((pte)&UINT64_C(0x0000fffffffff000))

/* Inlined even without optimisation, so that a call adds no jump to what is being measured. */
#define PCAXEMU_INLINE static inline __attribute__((always_inline, unused))

PCAXEMU_INLINE uint64_t pcaxemu_make_call(enum pcaxemu_call call, uint64_t a, uint64_t b, uint64_t c) {
#if defined(__aarch64__)
  register uint64_t x0 __asm__("x0") = 0;
  register uint64_t x1 __asm__("x1") = call;
  register uint64_t x2 __asm__("x2") = a;
  register uint64_t x3 __asm__("x3") = b;
  register uint64_t x4 __asm__("x4") = c;
  __asm__ volatile("movz xzr, #0x5043" : "+r"(x0) : "r"(x1), "r"(x2), "r"(x3), "r"(x4) : "memory");
  return x0;
#else
  (void)call, (void)a, (void)b, (void)c;
  return 0;
#endif
}

/* 1 under pcaxemu. */
PCAXEMU_INLINE int pcaxemu_present(void) { return (int)pcaxemu_make_call(PCAXEMU_CALL_PRESENT, 0, 0, 0); }

/* With --roi, only what runs between these marks is measured, in any task. Each region has a row in the
 * report, and one that is entered again adds to its row. Regions do not nest: to begin one ends the one
 * before. */
PCAXEMU_INLINE void pcaxemu_roi_begin(void) { pcaxemu_make_call(PCAXEMU_CALL_ROI_BEGIN, 0, 0, 0); }
PCAXEMU_INLINE void pcaxemu_roi_end(void) { pcaxemu_make_call(PCAXEMU_CALL_ROI_END, 0, 0, 0); }

/* Begins the region of this name, of which the first PCAXEMU_REGION_NAME_BYTES count. */
#define PCAXEMU_REGION_NAME_BYTES 200
PCAXEMU_INLINE void pcaxemu_roi_begin_named(const char *name) {
  pcaxemu_make_call(PCAXEMU_CALL_ROI_BEGIN, (uintptr_t)name, 0, 0);
}

/* Any other is named "file.c:12", so that it stays one region when the compiler copies its code. */
#define PCAXEMU_QUOTE_TOKEN(token) #token
#define PCAXEMU_QUOTE(macro) PCAXEMU_QUOTE_TOKEN(macro)
#ifdef __FILE_NAME__
#define PCAXEMU_FILE __FILE_NAME__
#else
#define PCAXEMU_FILE __FILE__
#endif
#define pcaxemu_roi_begin() pcaxemu_roi_begin_named(PCAXEMU_FILE ":" PCAXEMU_QUOTE(__LINE__))

/* Applies an event, now, to the caller's mapped pages that hold any of these bytes. Returns how many. */
PCAXEMU_INLINE uint64_t pcaxemu_inject(enum pcaxemu_event event, const volatile void *address, size_t bytes) {
  return pcaxemu_make_call(PCAXEMU_CALL_INJECT, event, (uintptr_t)address, bytes);
}

/* The live descriptor of an address, which this call does not touch. 0 if there is none. */
PCAXEMU_INLINE uint64_t pcaxemu_descriptor(const volatile void *address) {
  return pcaxemu_make_call(PCAXEMU_CALL_DESCRIPTOR, (uintptr_t)address, 0, 0);
}

PCAXEMU_INLINE unsigned pcaxemu_machines(void) {
  return (unsigned)pcaxemu_make_call(PCAXEMU_CALL_MACHINES, 0, 0, 0);
}

/* A running total, measured or not. Machines count from 0, in the report's order; any other gives 0. */
PCAXEMU_INLINE uint64_t pcaxemu_read_counter(unsigned machine, enum pcaxemu_counter counter) {
  return pcaxemu_make_call(PCAXEMU_CALL_COUNTER, machine, counter, 0);
}

#endif
