#include "mmu/group.h"

#include <stdlib.h>

void mmu_group_init(struct mmu_group *group, const struct mmu_config *config, struct ram *ram,
                    unsigned broken_rules) {
  *group = (struct mmu_group){
      .shared = {.config = config, .ram = ram, .broken_rules = broken_rules, .watch.number = UINT64_MAX},
      .has_run = xcalloc(UINT16_MAX + 1, sizeof *group->has_run)};
}

void mmu_group_add(struct mmu_group *group, struct mmu *mmu, struct code_marks marks) {
  assert(group->count < MOST_GROUP_CORES);
  mmu_init(mmu, &group->shared, marks);
  group->mmus[group->count++] = mmu;
}

void mmu_group_free(struct mmu_group *group) {
  for (unsigned core = 0; core < group->count; core++) mmu_free(group->mmus[core]);
  assoc_free(&group->shared.hidden_pages);
  free(group->has_run);
}

void mmu_group_watch(struct mmu_group *group, struct page_watch watch) {
  group->shared.watch = watch;
  for (unsigned core = 0; core < group->count; core++) group->mmus[core]->watched_page = watch.number;
}

void mmu_group_switch(struct mmu_group *group, unsigned core, struct translation_base base, bool leaves) {
  struct mmu *mmu = group->mmus[core];
  FOR_EACH_HOOK (unit, mmu, switch_space)
    if (leaves) unit->design->switch_space(unit);
  mmu->base = base;
  group->has_run[base.asid] |= BIT(core);
}

static void shoot_down(struct mmu *mmu, const struct shootdown *shootdown, bool may_hold_it) {
  if (may_hold_it && !(mmu->shared->broken_rules & BREAK_TLB_SHOOTDOWN)) {
    tlb_shootdown(&mmu->itlb, shootdown);
    tlb_shootdown(&mmu->cdtlb, shootdown);
    tlb_shootdown(&mmu->stlb, shootdown);
    walker_shootdown(&mmu->walker, shootdown);
  }
  FOR_EACH_HOOK (unit, mmu, shootdown) unit->design->shootdown(unit, shootdown);
}

core_set mmu_group_shootdown(struct mmu_group *group, unsigned sender, const struct shootdown *shootdown) {
  core_set *has_run = &group->has_run[shootdown->asid];
  core_set others =
      (group->shared.config->delivery == DELIVER_BY_BROADCAST ? UINT64_MAX >> (64 - group->count)
                                                              : *has_run) &
      ~BIT(sender);
  if (group->shared.broken_rules & BREAK_REMOTE_SHOOTDOWN) others = 0;
  for (core_set left = others | BIT(sender); left; left &= left - 1) {
    unsigned core = __builtin_ctzll(left);
    struct mmu *mmu = group->mmus[core];
    mmu->counts.remote_shootdowns += core != sender;
    shoot_down(mmu, shootdown, *has_run & BIT(core));
    /* The ASID will be given to another address space. */
    if (shootdown->cause == SHOOTDOWN_EXIT) *has_run &= ~BIT(core);
  }
  return others;
}

void mmu_group_descriptor_filled(struct mmu_group *group, unsigned core) {
  FOR_EACH_HOOK (unit, group->mmus[core], descriptor_filled) unit->design->descriptor_filled(unit);
}
