/* The sheets of a run's parts: its sample's intervals, its regions and its cores. Each is printed only if
 * the run has such parts. */
#pragma once

#include "emu/report/figures.h"
#include "emu/report/sheet.h"

void parts_print(const struct medium *medium, const struct report *report);
