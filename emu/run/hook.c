#include "emu/run/hook.h"

#include "emu/cpu/trapped.h"
#include "guest/pcaxemu.h"

#include <stdlib.h>

/* Direct-mapped by PC, and checked against the instruction word, so it can never be stale. */
enum { CACHED_INSTRUCTIONS = 1 << 16, INSTRUCTION_BYTES = 4 };

/* The PC's bits that say which of a page's instructions it is. */
#define WITHIN_PAGE ((uint64_t)PAGE_BYTES - INSTRUCTION_BYTES)

/* No PC matches it, since it has bits within the page. */
#define NO_CODE_PAGE WITHIN_PAGE

void hook_init(struct hook *hook, struct feed *feed) {
  /* A zeroed entry is right as it is: the word 0 is undefined, and decodes to nothing. */
  *hook = (struct hook){.feed = feed, .cache = xcalloc(CACHED_INSTRUCTIONS, sizeof *hook->cache)};
}

void hook_free(struct hook *hook) { free(hook->cache); }

static void forget_descriptors(struct hook *hook) {
  hook->code_address = NO_CODE_PAGE;
  ready_pages_forget(&hook->ready);
}

/* These return false, for the caller to pass on. */
static bool stop(struct hook *hook, enum hook_stop why) {
  hook->stop = why;
  return false;
}

static bool stop_for_fault(struct hook *hook, enum hook_stop why, uint64_t address, enum access_kind kind) {
  hook->fault.address = address;
  hook->fault.kind = kind;
  return stop(hook, why);
}

/* The CPU fetches a block before any hook runs, and refuses an old page. So the Access bit is lent to it, and
 * taken back before the machines look: their walkers must be the ones that set it. */
static bool lend_access_bit(struct hook *hook, uint64_t pc) {
  pte_t *descriptor = page_table_find(hook->feed->ram, hook->feed->base.root, pc);
  if (!descriptor || !pte_permits(*descriptor, ACCESS_FETCH) || pte_young(*descriptor)) return false;
  *descriptor |= PTE_AF; /* pte_mkyoung would lose the mark of ageing */
  hook->lent_access_bit = descriptor;
  return true;
}

static void take_back_access_bit(struct hook *hook) {
  if (hook->lent_access_bit) *hook->lent_access_bit = pte_mkold(*hook->lent_access_bit);
  hook->lent_access_bit = NULL;
}

static bool enter_code_page(struct hook *hook, uint64_t pc) {
  take_back_access_bit(hook);
  if (pc % INSTRUCTION_BYTES) return stop_for_fault(hook, HOOK_MISALIGNED, pc, ACCESS_FETCH);
  pte_t descriptor = feed_descriptor(hook->feed, pc);
  if (!pte_permits(descriptor, ACCESS_FETCH)) return stop_for_fault(hook, HOOK_PAGE_FAULT, pc, ACCESS_FETCH);
  hook->x = cpu_live_registers(hook->cpu);
  hook->code_address = page_floor(pc);
  hook->code = ram_at(hook->feed->ram, pte_frame(descriptor));
  hook->code_descriptor = descriptor;
  return true;
}

static inline bool describe_part(struct hook *hook, struct access *part, uint64_t pointer, uint64_t size) {
  part->address = address_untagged(pointer);
  part->size = size;
  part->descriptor = feed_descriptor(hook->feed, part->address);
  return likely(pte_permits(part->descriptor, part->kind)) ||
         stop_for_fault(hook, HOOK_PAGE_FAULT, pointer, part->kind);
}

/* All of an access but its descriptor, as if it lay in one page. Returns its pointer, with the tag. */
static inline uint64_t locate_access(struct hook *hook, const struct addressing *memory, uint64_t pc,
                                     struct access *access) {
  uint64_t base = likely(memory->base) ? hook->x[memory->base - REGISTER_X0] : pc;
  uint64_t pointer = decode_pointer(memory, base, memory->index ? hook->x[memory->index - REGISTER_X0] : 0);
  uint64_t address = address_untagged(pointer);
  *access = (struct access){.address = address,
                            .size = memory->size,
                            .kind = memory->use == MEMORY_LOAD ? ACCESS_LOAD : ACCESS_STORE,
                            .also_reads = memory->use == MEMORY_ATOMIC,
                            .leaves_base_page =
                                !memory->base | (page_of(address_untagged(base)) != page_of(address))};
  return pointer;
}

/* Fills in the step's accesses: one, or two if it crosses a page. False if one of them faults. */
static bool describe_access(struct hook *hook, const struct addressing *memory, struct step *step) {
  struct access *parts = feed_accesses(hook->feed);
  uint64_t pointer = locate_access(hook, memory, step->instruction.pc, &parts[0]);
  uint64_t in_first_page = min_u64(memory->size, PAGE_BYTES - page_offset(pointer));
  if (pointer & memory->alignment_mask) return stop_for_fault(hook, HOOK_MISALIGNED, pointer, parts[0].kind);
  step->instruction.access_count = 1;
  if (!describe_part(hook, &parts[0], pointer, in_first_page)) return false;
  if (in_first_page == memory->size) return true;

  parts[1] = parts[0];
  parts[1].second_page = true;
  step->instruction.access_count = 2;
  return describe_part(hook, &parts[1], pointer + in_first_page, memory->size - in_first_page);
}

static inline struct cached_instruction *cache_entry(const struct hook *hook, uint64_t pc) {
  return &hook->cache[pc / INSTRUCTION_BYTES % CACHED_INSTRUCTIONS];
}

static inline uint32_t word_at(const struct hook *hook, uint64_t pc) {
  return hook->code[page_offset(pc) / INSTRUCTION_BYTES];
}

static inline struct step *begin_step(const struct hook *hook, uint64_t pc, const struct decoded *decoded,
                                      unsigned accesses) {
  struct step *step = feed_step(hook->feed);
  step->instruction = (struct instruction){.pc = pc,
                                           .operation = decoded->operation,
                                           .follows_taken_branch = pc != hook->next_pc,
                                           .access_count = accesses};
  step->code_descriptor = hook->code_descriptor;
  return step;
}

/* The whole work, for any instruction. False if the CPU must stop before it. */
static bool take_instruction(struct hook *hook, uint64_t pc) {
  struct cached_instruction *cached = cache_entry(hook, pc);
  uint32_t word = word_at(hook, pc);
  if (unlikely(cached->word != word)) *cached = (struct cached_instruction){word, decode_a64(word)};
  struct step *step = begin_step(hook, pc, &cached->decoded, 0);
  if (cached->decoded.memory.use && !describe_access(hook, &cached->decoded.memory, step)) return false;

  hook->next_pc = pc + INSTRUCTION_BYTES;
  if (likely(!feed_add(hook->feed))) return true;
  forget_descriptors(hook);
  return !hook->feed->breached || stop(hook, HOOK_LIMIT);
}

static __attribute__((noinline)) void take_or_stop(struct hook *hook, uint64_t pc) {
  if (!take_instruction(hook, pc)) cpu_stop(hook->cpu);
}

static inline bool is_simple(const struct access *access, const struct addressing *memory) {
  return page_offset(access->address) + access->size <= PAGE_BYTES &&
         !(access->address & memory->alignment_mask);
}

static inline void add_single(struct hook *hook, uint64_t pc, const struct decoded *decoded) {
  enum access_kind kind = feed_accesses(hook->feed)->kind;
  begin_step(hook, pc, decoded, 1);
  hook->next_pc = pc + INSTRUCTION_BYTES;
  feed_add_single(hook->feed, kind);
}

/* The access has been located, but its page is not known to be ready for it. */
static __attribute__((noinline)) void take_unusual_access(struct hook *hook, uint64_t pc,
                                                          const struct decoded *decoded) {
  struct access *access = feed_accesses(hook->feed);
  access->descriptor = feed_descriptor(hook->feed, access->address);
  if (!is_simple(access, &decoded->memory) || !feed_needs_nothing(hook->feed, access)) {
    take_or_stop(hook, pc);
    return;
  }
  ready_pages_add(&hook->ready, access->address, access->kind, access->descriptor);
  add_single(hook, pc, decoded);
}

/* The short way for a load or store that lies in one page, whose descriptor needs no change. */
static __attribute__((noinline)) void take_access(struct hook *hook, uint64_t pc,
                                                  const struct decoded *decoded) {
  const struct addressing *memory = &decoded->memory;
  struct access *access = feed_accesses(hook->feed);
  locate_access(hook, memory, pc, access);
  if (likely(is_simple(access, memory) &&
             ready_pages_find(&hook->ready, access->address, access->kind, &access->descriptor)))
    add_single(hook, pc, decoded);
  else take_unusual_access(hook, pc, decoded);
}

/* Most instructions need less than the whole work. One that is skipped is only counted: if its access needs
 * anything, the CPU aborts it. */
static inline void take_in_page(struct hook *hook, uint64_t pc) {
  const struct cached_instruction *cached = cache_entry(hook, pc);
  if (unlikely(!hook->feed->modelling)) {
    hook->feed->instructions++;
  } else if (unlikely(cached->word != word_at(hook, pc))) {
    take_or_stop(hook, pc);
  } else if (cached->decoded.memory.use) {
    take_access(hook, pc, &cached->decoded);
  } else {
    begin_step(hook, pc, &cached->decoded, 0);
    hook->next_pc = pc + INSTRUCTION_BYTES;
    feed_add_plain(hook->feed);
  }
}

static __attribute__((noinline)) void take_in_new_page(struct hook *hook, uint64_t pc) {
  if (!enter_code_page(hook, pc)) cpu_stop(hook->cpu);
  if (!pte_young(hook->code_descriptor)) take_or_stop(hook, pc);
  else take_in_page(hook, pc);
}

void hook_on_instruction(void *engine, uint64_t pc, uint32_t size, void *context) {
  (void)engine, (void)size;
  struct hook *hook = context;
  if (unlikely(hook->feed->instructions >= hook->limit)) cpu_stop(hook->cpu);
  else if (unlikely((pc & ~WITHIN_PAGE) != hook->code_address)) take_in_new_page(hook, pc);
  else take_in_page(hook, pc);
}

/* Running */

static bool only_lacks_access_bit(const struct hook *hook, uint64_t pc) {
  pte_t descriptor = feed_descriptor(hook->feed, pc);
  return pte_permits(descriptor, ACCESS_FETCH) && !pte_young(descriptor) && pc % INSTRUCTION_BYTES == 0;
}

static enum cpu_exit run_with_hook(struct hook *hook, struct registers *registers) {
  uint64_t first_pc = registers->pc;
  forget_descriptors(hook);
  bool lent = lend_access_bit(hook, first_pc);
  enum cpu_exit exit = cpu_run(hook->cpu, registers);
  take_back_access_bit(hook);
  if (lent && only_lacks_access_bit(hook, first_pc)) cpu_forget_translations(hook->cpu);
  return exit;
}

/* The machines must not be reading the tables while a bit is lent. */
static enum cpu_exit model(struct hook *hook, struct registers *registers) {
  for (;;) {
    if (only_lacks_access_bit(hook, registers->pc)) feed_drain(hook->feed);
    if (hook->feed->breached) return CPU_STOPPED;
    enum cpu_exit exit = run_with_hook(hook, registers);
    if (exit != CPU_PREFETCH_ABORT || !only_lacks_access_bit(hook, registers->pc)) return exit;
  }
}

/* Sets the bits that a skipped instruction needs, so that the CPU can run it. False if it faults. */
static bool make_ready(struct hook *hook, uint64_t pc) {
  if (!enter_code_page(hook, pc) || !take_instruction(hook, pc)) return false;
  hook->feed->instructions--;
  return true;
}

/* Whole blocks run with no hook, and only the last instructions with one. An instruction is looked at only if
 * the CPU refuses it. */
static enum cpu_exit skip(struct hook *hook, struct registers *registers) {
  uint64_t *count = &hook->feed->instructions, retried = UINT64_MAX;
  for (;;) {
    enum cpu_exit exit = cpu_skip(hook->cpu, registers, count, hook->limit);
    if (exit == CPU_STOPPED && *count < hook->limit) exit = run_with_hook(hook, registers);
    if (exit == CPU_PREFETCH_ABORT && only_lacks_access_bit(hook, registers->pc)) {
      if (*count == hook->limit) return CPU_STOPPED;
    } else if (exit == CPU_UNDEFINED && registers->pc % INSTRUCTION_BYTES) {
      --*count;
    } else if (exit == CPU_DATA_ABORT && *count != retried) {
      retried = (*count)--;
    } else {
      return exit;
    }
    if (!make_ready(hook, registers->pc)) return CPU_STOPPED;
  }
}

/* The CPU leaves these instructions to us. */
static enum cpu_exit serve_undefined(struct hook *hook, struct registers *registers) {
  uint32_t word = cpu_word_at(hook->cpu, registers->pc);
  if (word != PCAXEMU_CALL_WORD && !trapped_is_yield(word)) return CPU_UNDEFINED;
  hook->stop = word == PCAXEMU_CALL_WORD ? HOOK_GUEST_CALL : HOOK_YIELD;
  if (hook->stop == HOOK_YIELD) registers->pc += INSTRUCTION_BYTES;
  return CPU_STOPPED;
}

enum cpu_exit hook_run(struct hook *hook, struct registers *registers, uint64_t instructions) {
  hook->limit = hook->feed->instructions + instructions;
  enum cpu_exit exit;
  do {
    hook->stop = HOOK_LIMIT;
    exit = hook->feed->modelling ? model(hook, registers) : skip(hook, registers);
    if (exit == CPU_UNDEFINED) exit = serve_undefined(hook, registers);
  } while (hook->stop == HOOK_YIELD && hook->is_alone);
  if (exit != CPU_PREFETCH_ABORT || registers->pc % INSTRUCTION_BYTES == 0) return exit;
  stop_for_fault(hook, HOOK_MISALIGNED, registers->pc, ACCESS_FETCH); /* which comes before any page fault */
  return CPU_STOPPED;
}
