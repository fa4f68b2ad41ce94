#include "models/models.h"

#include <string.h>

static const Behaviour *const BEHAVIOURS[] = {
    &IMU_M8_BEHAVIOUR, &KPM73_BEHAVIOUR, &MFD4_BEHAVIOUR, &MTM5M_BEHAVIOUR, &WM3_BEHAVIOUR,
};

const Behaviour *models_find_behaviour(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(BEHAVIOURS); i++)
        if (strcmp(BEHAVIOURS[i]->name, name) == 0)
            return BEHAVIOURS[i];
    return NULL;
}
