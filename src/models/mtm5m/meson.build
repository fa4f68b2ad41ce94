model_sources += files('mtm5m.c')
