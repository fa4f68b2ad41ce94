/* What a state file keeps of the IMU-M8. */
#include "models/imu_m8/imu_m8.h"

static const SavedField IMU_FIELDS[] = {
    DERIVED(Imu, settings),
    DERIVED(Imu, engaged),
    SAVED_LIST(Imu, thresholds, AS_THRESHOLD),
    {NULL},
};

const SavedState IMU_SAVED = {IMU_FIELDS};
