/* A master that the fuzzer steers. It knows the map, since blind requests seldom hit a register. */
#pragma once

#include "world.h"

void master_compose(Input *input, const Map *map, Pdu *request);

/* A span from a microsecond to some weeks. */
Duration master_wait(Input *input);

/* Sends requests to the first device while its line changes and time passes. */
void master_exercise(World *world, Input *input);
