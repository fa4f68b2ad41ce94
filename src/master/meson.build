program_sources += files(
  'channel.c',
  'exchange.c',
  'logs.c',
  'logs_imu_m8.c',
  'logs_kpm73.c',
  'logs_mtm5m.c',
  'logs_wm3.c',
  'master.c',
  'selection.c',
  'survey.c',
)
