core_sources += files(
  'angle.c',
  'drive.c',
  'generator.c',
  'generator_json.c',
  'line.c',
  'patch.c',
  'quality.c',
  'quantity.c',
  'recording.c',
  'signals.c',
  'slot.c',
  'units.c',
)
