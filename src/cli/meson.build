program_sources += files(
  'announce.c',
  'check.c',
  'client.c',
  'command.c',
  'ctl.c',
  'ctl_step.c',
  'describe.c',
  'devices.c',
  'listing.c',
  'main.c',
  'run.c',
  'traffic.c',
)
