/* Tells programs and people where the devices are. */
#pragma once

#include "io/server.h"

/* One line of JSON, for the caller to free. */
char *announce_ready_object(const Server *server);

/* Prints the ports and, for the first few devices, mbpoll commands that read a voltage. */
void announce_banner(const Server *server);
