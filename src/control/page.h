/* The page's files, which are compiled in, and what its forms offer. */
#pragma once

#include "control/api.h"

cJSON *page_get_index(Api *api, Call *call);
cJSON *page_get_file(Api *api, Call *call);
cJSON *page_get_fault_types(Api *api, Call *call);
