/* Shared by the files of the MFD4ORFCDT1. */
#pragma once

#include "models/models.h"

typedef struct {
    struct {
        int64_t run_threshold; /* in microwatts */
    } settings;
    Duration run_time[TARIFF_COUNT];
    double peak_demand[TARIFF_COUNT]; /* NAN until a minute has ended in that tariff */
    int demand_tariff;                /* the one in which the last minute ended */
} Mfd4;

extern const SavedState MFD4_SAVED;
