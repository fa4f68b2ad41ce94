/* The ports' counts in the text format of Prometheus. */
#pragma once

#include "control/api.h"

cJSON *metrics_get(Api *api, Call *call);

/* The same by port, as JSON. */
cJSON *metrics_view(const Simulation *simulation);
