#include "emu/cpu/private_space.h"

enum { STUB_FRAME = PRIVATE_ROOT + TABLE_LEVELS * PAGE_BYTES };
static_assert(STUB_FRAME < RAM_RESERVED_FRAMES * PAGE_BYTES,
              "the private space must fit the reserved frames");

static const uint32_t ERET = 0xd69f03e0;

void private_space_build(struct ram *ram) {
  for (unsigned level = 0; level < TABLE_LEVELS - 1; level++) {
    uint64_t table = PRIVATE_ROOT + level * PAGE_BYTES;
    *(pte_t *)ram_at(ram, page_table_slot(table, PRIVATE_STUB, level)) = pte_for_table(table + PAGE_BYTES);
  }
  *(uint32_t *)ram_at(ram, STUB_FRAME) = ERET;
  *page_table_find(ram, PRIVATE_ROOT, PRIVATE_STUB) =
      STUB_FRAME | PTE_VALID | PTE_TABLE_OR_PAGE | PTE_AF | PTE_RDONLY | PTE_UXN;
  *page_table_find(ram, PRIVATE_ROOT, PRIVATE_WINDOW) = 0;
}

void private_space_show(struct ram *ram, uint64_t frame) {
  *page_table_find(ram, PRIVATE_ROOT, PRIVATE_WINDOW) = pte_mkyoung(pte_for_page(frame, false, true));
}
