/* Reads chosen registers in few requests. */
#pragma once

#include "master/master.h"

/* What became of one register. With none of the first three set, it was not reached. */
typedef struct {
    const uint16_t *words;
    const char *refusal;
    bool absent; /* the meter's settings leave it without a value */
    double scale;
} Sample;

/* Fills `samples`, which start zeroed and go by position in the map. False if the meter is lost. */
bool survey(Master *master, const bool *chosen, Sample *samples, Pool *pool);
