#include "emu/decode/disassemble.h"

#include <capstone/capstone.h>

char *disassemble(uint32_t word, uint64_t address) {
  csh capstone;
  char *text = NULL;
  if (cs_open(CS_ARCH_ARM64, CS_MODE_LITTLE_ENDIAN, &capstone) == CS_ERR_OK) {
    cs_insn *decoded;
    if (cs_disasm(capstone, (const uint8_t *)&word, sizeof word, address, 1, &decoded) == 1) {
      text = xasprintf("%s%s%s", decoded->mnemonic, *decoded->op_str ? " " : "", decoded->op_str);
      cs_free(decoded, 1);
    }
    cs_close(&capstone);
  }
  return text ? text : xasprintf(".inst 0x%08x", word);
}
