scenario_files = files(
  'counter-wrap.json',
  'csv-replay.json',
  'drive-load.json',
  'five-meters.json',
  'office-day.json',
  'overload-trip.json',
  'overvoltage-reclose.json',
  'overvoltage.json',
  'rooftop-solar.json',
  'sag-and-swell.json',
  'sag-waveform.json',
  'synchronised-freeze.json',
  'time-of-use.json',
  'year-of-freezes.json',
)
recording_files = files('bakery.csv')

embedded_scenarios = custom_target('embedded_scenarios',
  input: scenario_files,
  output: 'embedded_scenarios.c',
  command: [embed, 'EMBEDDED_SCENARIOS', '@OUTPUT@', meson.current_source_dir(), '@INPUT@'])
embedded_recordings = custom_target('embedded_recordings',
  input: recording_files,
  output: 'embedded_recordings.c',
  command: [embed, 'EMBEDDED_RECORDINGS', '@OUTPUT@', meson.current_source_dir(), '@INPUT@'])
