core_sources += files(
  'catalog.c',
  'mfd4.c',
  'models.c',
)
foreach model : ['imu_m8', 'kpm73', 'mtm5m', 'wm3']
  subdir(model)
endforeach
