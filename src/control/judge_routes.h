/* The route that judges expectations. */
#pragma once

#include "control/api.h"

cJSON *post_expect(Api *api, Call *call);
