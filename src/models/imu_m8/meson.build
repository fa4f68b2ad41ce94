model_sources += files('imu_m8.c')
