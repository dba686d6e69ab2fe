/* What a shootdown costs the core that sends it, and the cores that hear it.
 *
 *               sender, beyond os.shootdown_cycles                        each receiver
 *   one core    its further TLBIs
 *   broadcast   those, and one wait for every core to answer              all the TLBIs
 *   interrupt   those, one send for each receiver, and a receiver's time  the interrupt, and all the TLBIs
 */
#include "emu/machine/state.h"

static void add_debt(struct machine *machine, unsigned core, uint64_t cycles) {
  machine->processors[core].block = NO_BLOCK;
  machine->processors[core].owed_cycles += cycles;
  machine->in_debt |= BIT(core);
}

void machine_shootdown(struct machine *machine, const struct shootdown *shootdown) {
  const struct shootdown_costs *costs = &machine->config->shootdown;
  bool interrupts = machine->config->mmu.delivery == DELIVER_BY_INTERRUPT;
  core_set receivers = mmu_group_shootdown(&machine->group, machine->position.core, shootdown);
  uint64_t sending = shootdown->extra_tlbis * costs->tlbi_cycles;
  uint64_t receiving = sending + costs->tlbi_cycles + (interrupts ? costs->interrupt_cycles : 0);
  if (receivers)
    sending += interrupts ? __builtin_popcountll(receivers) * costs->send_cycles + receiving
                          : costs->broadcast_cycles;
  add_debt(machine, machine->position.core, sending);
  for (; receivers; receivers &= receivers - 1) {
    unsigned core = __builtin_ctzll(receivers);
    if (machine->processors[core].instructions)
      add_debt(machine, core, receiving); /* else it has no work to stop */
  }
}

uint64_t machine_settle_debts(struct machine *machine, bool forgives) {
  uint64_t own = 0;
  for (; machine->in_debt; machine->in_debt &= machine->in_debt - 1) {
    struct processor *processor = &machine->processors[__builtin_ctzll(machine->in_debt)];
    uint64_t cycles = forgives ? 0 : processor->owed_cycles;
    processor->owed_cycles = 0;
    if (processor == machine->current) {
      own = cycles;
    } else {
      processor->shootdown_cycles += cycles;
      core_stall(processor->core, cycles);
    }
  }
  return own;
}
