core_sources += files(
  'history.c',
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
  'timeline.c',
)
