/* --log-page: a line on standard error for everything that happens to one page. */
#pragma once

#include "emu/run/run.h"

/* Starts to watch the page that the option names, in every machine. NULL if it names none. */
struct page_log *page_log_create(struct run *run, const struct address_space *space, struct error *error);
void page_log_destroy(struct page_log *log);

/* The kernel's doings. They are passed over unless they bear on the page. */
void page_log_shootdown(struct page_log *log, const struct shootdown *shootdown);
void page_log_descriptor_filled(struct page_log *log, uint16_t asid, uint64_t address);
