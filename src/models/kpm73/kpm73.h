/* Shared by the files of the KPM73. */
#pragma once

#include "models/models.h"

enum {
    KPM73_RELAYS = 4,
    KPM73_ZONES = 4,
    KPM73_SEGMENTS = 8,
};

/* Its bindings. */
enum {
    KPM73_WIRING,
    KPM73_ANALOG_OUTPUT,
    KPM73_EXTREMES_PERIOD,
    KPM73_CLEAR_EXTREMES,
    KPM73_CLEAR_ENERGY,
    KPM73_RELAY,
    KPM73_PULSE_WIDTH,
    KPM73_RELAY_ALARM_MODE,
    KPM73_RELAY_LEVEL_MODE,
    KPM73_ACTIVE_THIS_MONTH,
    KPM73_ACTIVE_LAST_MONTH,
    KPM73_ACTIVE_MONTH_BEFORE_LAST,
    KPM73_REACTIVE_THIS_MONTH,
    KPM73_REACTIVE_LAST_MONTH,
    KPM73_REACTIVE_MONTH_BEFORE_LAST,
    KPM73_ZONE_COUNT, /* from here on, the schedule */
    KPM73_ZONE_MONTH,
    KPM73_ZONE_DAY,
    KPM73_ZONE_HOUR,
    KPM73_ZONE_MINUTE,
    KPM73_SEGMENT_HOUR,
    KPM73_SEGMENT_MINUTE,
    KPM73_SEGMENT_TARIFF,
};

/* Sets the device's tariff by the time-of-use schedule. Gives how long it holds, to midnight. */
Duration kpm73_follow_schedule(Device *device);
