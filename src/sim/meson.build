core_sources += files(
  'history.c',
  'match.c',
  'pace.c',
  'placement.c',
  'port_spec.c',
  'routing.c',
  'scenario.c',
  'script.c',
  'session.c',
  'simulation.c',
  'simulation_time.c',
  'step.c',
  'step_actions.c',
  'targets.c',
  'timeline.c',
)
subdir('faults')
