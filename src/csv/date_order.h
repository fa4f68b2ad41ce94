/* Whether the dates of a file have the day, the month or the year first. */
#pragma once

#include "csv/table.h"

/* Looks through all rows. `row` is the first whose date leaves the order open. */
bool date_order_settle(const Table *table, const Records *row, DateOrder *order);
