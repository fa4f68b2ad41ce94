core_sources += files('files.c', 'imu_m8.c', 'protection.c', 'record.c', 'saved.c')
