/* A run as JSON. The devices must be up to date, and the caller deletes what these give. */
#pragma once

#include "io/server.h"

/* By name, where masters find each port. */
cJSON *view_ports(const Server *server);

cJSON *view_state(const Server *server);

/* Its entry in the state, and its quantities, registers and logs. */
cJSON *view_device(const Simulation *simulation, size_t position);
