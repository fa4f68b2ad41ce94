model_sources += files('wm3.c')
