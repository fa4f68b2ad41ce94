core_sources += files(
  'catalog.c',
  'models.c',
)
foreach model : ['imu_m8', 'kpm73', 'mfd4', 'mtm5m', 'wm3']
  subdir(model)
endforeach
