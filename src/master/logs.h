/* Reads a meter's records, each model in its own way. */
#pragma once

#include "master/master.h"

/*
 * Adds to `logs` a list for each log, newest first, and to `refused` the reason for each that
 * the meter would not give. False if the meter is lost.
 */
bool logs_read(Master *master, cJSON *logs, cJSON *refused);
