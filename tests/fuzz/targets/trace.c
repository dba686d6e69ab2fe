/* The input is a trace in any wrapping, replayed on a small PCAX machine with timing and a profile. */
#include "tests/fuzz/support.h"

#include <stdlib.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  struct scratch_file file = scratch_file_create(data, size);
  char *argv[] = {"pcaxemu",     "--trace",     file.path,   "--count=2000",
                  "--threads=1", "--memory=4M", "--profile", "--machine=pcax,llc.size=64K,l2.size=32K",
                  NULL};
  struct options options;
  struct error error;
  if (options_parse(&options, COUNT_OF(argv) - 1, argv, &error) != OPTIONS_RUN) abort();
  replay(&options);
  options_free(&options);
  close(file.descriptor);
  return 0;
}
