/* A device's `registers` and `energy` objects. */
#pragma once

#include "meter/device.h"

/* Applies them in the order of the file. */
bool preset_registers(const JsonFile *file, const cJSON *object, Device *device, bool keeps_unit);

bool preset_read_energy(const JsonFile *file, const cJSON *object, EnergyPreset *preset);
