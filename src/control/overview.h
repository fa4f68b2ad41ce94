/* All devices at a glance: totals, and the main readings of some of them. */
#pragma once

#include "control/api.h"

cJSON *overview_get(Api *api, Call *call);

/* The names of what is amiss at the device, as a list. */
cJSON *overview_alarms(const Device *device, const cJSON *outputs);
