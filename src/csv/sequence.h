/* Puts samples in strictly rising time, or says why they are not. */
#pragma once

#include "csv/rows.h"

/* `changes` counts the changes of the clocks that were taken out. */
bool sequence_arrange(const Table *table, Rows *rows, Tally *changes);
