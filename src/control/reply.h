/* A call's result as an HTTP response. */
#pragma once

#include <microhttpd.h>

#include "control/api.h"

enum MHD_Result reply_send(const Call *call, const cJSON *reply);

/* `allowed` lists the methods that the path has. */
enum MHD_Result reply_refuse(Call *call, const char *allowed);
