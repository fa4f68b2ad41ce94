/* Tells programs and people where the devices are. */
#pragma once

#include "control/http.h"

/* One line of JSON, for the caller to free. `http` is NULL without the API. */
char *announce_ready_object(const Server *server, const Http *http);

/* Sets the METERSIM_ variables for COMMAND, and removes those that do not apply. */
void announce_in_environment(const Server *server, const Http *http);

/* Prints the ports and, for the first few devices, mbpoll commands that read a voltage. */
void announce_banner(const Server *server, const Http *http);
