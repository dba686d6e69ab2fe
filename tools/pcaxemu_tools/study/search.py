"""The PCAX designs that are tried within Base-Iso's storage.

The budget is what Base-Iso's TLBs hold beyond Base's, by the accounting of pcaxemu's reports. That is a
little less than PCAX as published takes. Each design's PCAT2 gets what its other parts leave.
"""
import dataclasses

TLB_ENTRY_BITS, PCAT_ENTRY_BITS, RPA_ENTRY_BITS, ASID_BITS = 71, 93, 72, 16
BUDGET_BITS = (128 + 4096 - 64 - 1536) * TLB_ENTRY_BITS
CODE_BLOCKS = (32 + 512) * 1024 // 64  # of the L1i and L2
BLOCK_INSTRUCTIONS = 16
BASE_CDTLB, PCAT2_WAYS, RPA_ENTRIES = 64, 8, 2


@dataclasses.dataclass(frozen=True)
class Design:
    cdtlb: int = BASE_CDTLB
    pcat1: tuple[int, int] = (64, 2)  # entries, ways
    refill_on_miss: bool = False
    kept: bool = False  # entries outlive switches and periods: only a shootdown empties the PCATs
    retrain: bool = False
    by_pc: bool = False

    def bits(self, pcat2: int) -> int:
        asid = ASID_BITS if self.kept else 0
        return ((self.pcat1[0] + pcat2) * (PCAT_ENTRY_BITS + asid) + RPA_ENTRIES * (RPA_ENTRY_BITS + asid)
                + CODE_BLOCKS * (BLOCK_INSTRUCTIONS if self.by_pc else 1)
                + (self.cdtlb - BASE_CDTLB) * TLB_ENTRY_BITS)

    @property
    def pcat2(self) -> int:
        return (BUDGET_BITS - self.bits(0)) // (self.bits(PCAT2_WAYS) - self.bits(0)) * PCAT2_WAYS

    def variants(self) -> list[tuple[str, str]]:
        """(label, settings)"""
        known = [(self.refill_on_miss, "refill on miss", "pcat2.refill=miss"),
                 (self.kept, "ASIDs, no period", "pcat.context=asid,pcat.period=0"),
                 (self.retrain, "retrain on hit", "pcat.retrain_on_hit=true"),
                 (self.by_pc, "PC index", "pcat.index=pc")]
        return [(label, settings) for used, label, settings in known if used]

    @property
    def label(self) -> str:
        sizes = f"CDTLB {self.cdtlb}, PCAT1 {self.pcat1[0]}×{self.pcat1[1]}, PCAT2 {self.pcat2}"
        return ", ".join([sizes, *(label for label, _ in self.variants())])

    @property
    def machine(self) -> str:
        sizes = [("cdtlb.entries", self.cdtlb, BASE_CDTLB), ("pcat1.entries", self.pcat1[0], 64),
                 ("pcat1.ways", self.pcat1[1], 2), ("pcat2.entries", self.pcat2, 2048)]
        return ",".join(["pcax", *(f"{key}={value}" for key, value, usual in sizes if value != usual),
                         *(settings for _, settings in self.variants())])


DESIGNS = (
    *(Design(cdtlb, pcat1, refill_on_miss, kept) for cdtlb in (64, 128) for pcat1 in ((64, 2), (256, 8))
      for refill_on_miss in (False, True) for kept in (False, True)),
    *(Design(cdtlb, (256, 8), True, True, retrain=True) for cdtlb in (64, 128)),
    Design(64, (256, 8), True, True, by_pc=True),
    Design(64, (1024, 8), False, True),
)
