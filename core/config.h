/* The core's sizes and latencies, and what it counts. */
#pragma once

#include "core/instruction.h"

struct pipeline_config {
  uint64_t fetch_width, dispatch_width, execute_width, retire_width;
  uint64_t fetch_buffer, decode_buffer, decoded_windows;
  uint64_t rob, scheduler, load_queue, store_queue, write_buffer;
  uint64_t decode_latency, forward_latency, mispredict_penalty;
  uint64_t latencies[LATENCY_CLASSES];
};

struct branch_config {
  uint64_t btb_sets, btb_ways, indirect_targets, return_stack;
};

/* How long a TLB takes. What it holds is mmu/'s business. */
struct tlb_timing {
  uint64_t latency, mshrs;
};

struct translation_config {
  struct tlb_timing itlb, cdtlb, stlb;
  uint64_t cdtlb_ports, psc_latency;
};

struct cache_config {
  uint64_t size, ways, latency, mshrs;
};

enum l1d_prefetcher { L1D_PREFETCH_NEXT_LINE, L1D_PREFETCH_NONE };
enum l2_prefetcher { L2_PREFETCH_SPP, L2_PREFETCH_NONE };

struct dram_config {
  uint64_t data_rate; /* MT/s */
  uint64_t bus_bytes, banks, row_size;
  double trp, trcd, tcas, trefi, turnaround, overhead; /* nanoseconds */
};

struct core_config {
  uint64_t frequency; /* MHz */
  struct pipeline_config pipeline;
  struct branch_config branch;
  struct translation_config translation;
  struct cache_config l1i, l1d, l2, llc;
  uint64_t snoop_latency;
  enum l1d_prefetcher l1d_prefetcher;
  enum l2_prefetcher l2_prefetcher;
  struct dram_config dram;
};

/* What each cycle is charged to. The parts add up to the total. */
enum cycle_part {
  CYCLES_FRONT_END,
  CYCLES_BRANCHES,
  CYCLES_TRANSLATION,
  CYCLES_DATA_CACHES,
  CYCLES_CORE,
  CYCLES_KERNEL,
  CYCLES_IDLE,
  CYCLE_PARTS
};

struct core_counts {
  uint64_t cycles, cycle_parts[CYCLE_PARTS];
  uint64_t branches, mispredictions;
  uint64_t l1i_misses, l1d_load_misses, l2_load_misses, llc_load_misses;
  /* Reads of a block that another core has written, and writes of one that others hold. */
  uint64_t coherence_misses;
};
