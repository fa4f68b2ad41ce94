/* What a state file keeps of the MFD4ORFCDT1. */
#include "models/mfd4/mfd4.h"

static const SavedField MFD4_FIELDS[] = {
    DERIVED(Mfd4, settings),
    SAVED_LIST(Mfd4, run_time, AS_PAST),
    SAVED_LIST(Mfd4, peak_demand, AS_READING),
    SAVED(Mfd4, demand_tariff, AS_INTEGER(NO_TARIFF, TARIFF_COUNT)),
    {NULL},
};

const SavedState MFD4_SAVED = {MFD4_FIELDS};
