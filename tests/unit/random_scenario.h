#pragma once

#include <stdint.h>

enum {
    RANDOM_SCENARIO_SECONDS = 600 /* in which its steps fall; a month ends halfway */
};

/* All five models with generators in their signals, and a timeline. The caller frees it. */
char *random_scenario(uint64_t seed);
