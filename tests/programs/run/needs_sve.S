/* Begins with an instruction of SVE, which the processor lacks. */
  .global _start
_start:
  .inst 0x2598e3e0 /* ptrue p0.s */
