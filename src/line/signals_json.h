#pragma once

#include "base/json.h"
#include "line/signals.h"

/* Applies a `signals` object. What it does not give keeps its present value. */
bool signals_read(const JsonFile *file, const cJSON *object, Signals *signals);
