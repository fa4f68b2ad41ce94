model_sources += files('kpm73.c', 'schedule.c')
