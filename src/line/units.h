/* Units of measurement, and what they measure. */
#pragma once

/* Active, reactive and apparent share a dimension: some registers can be set to hold any. */
typedef enum {
    DIMENSION_NONE,
    DIMENSION_VOLTAGE,
    DIMENSION_CURRENT,
    DIMENSION_POWER,
    DIMENSION_ENERGY,
    DIMENSION_FREQUENCY,
    DIMENSION_ANGLE,
    DIMENSION_PERCENT,
    DIMENSION_TEMPERATURE,
    DIMENSION_TIME,
} Dimension;

typedef struct {
    const char *name;
    Dimension dimension;
    double factor; /* its worth in V, A, W, Wh, Hz, degrees, percent, °C or seconds */
} Unit;

const Unit *unit_find(const char *name);
