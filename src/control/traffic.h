/* The latest exchanges, newest first, with their registers decoded. */
#pragma once

#include "control/api.h"

cJSON *traffic_get(Api *api, Call *call);
