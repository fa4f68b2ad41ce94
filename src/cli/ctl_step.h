/* From the words of `metersim ctl` to a step. */
#pragma once

#include <cJSON.h>
#include <stddef.h>

#include "base/error.h"

/* Adds to the step what VERB and its words say. False also for a verb that is no action. */
bool ctl_step_fill(cJSON *step, const char *verb, const char *const *words, size_t count,
                   Error *error);
