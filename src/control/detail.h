/* The device that the query names, in pieces that are small enough to ask for every second. */
#pragma once

#include "control/api.h"

cJSON *detail_get_line(Api *api, Call *call);
cJSON *detail_get_registers(Api *api, Call *call);
cJSON *detail_get_logs(Api *api, Call *call);
