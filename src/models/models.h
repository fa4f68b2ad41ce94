/* The behaviours of the built-in models. A map names its own under "behaviour". */
#pragma once

#include "meter/device.h"

extern const Behaviour IMU_M8_BEHAVIOUR;
extern const Behaviour KPM73_BEHAVIOUR;
extern const Behaviour MFD4_BEHAVIOUR;
extern const Behaviour MTM5M_BEHAVIOUR;
extern const Behaviour WM3_BEHAVIOUR;

BehaviourFinder models_find_behaviour;
