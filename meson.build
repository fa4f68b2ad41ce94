project('metersim', 'c',
  version: '0.1.0',
  meson_version: '>= 0.56',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DMETERSIM_VERSION="@0@"'.format(meson.project_version()),
  # The same scenario must give the same bytes on processors with fused multiply-add.
  '-ffp-contract=off',
  '-Wconversion', '-Wshadow', '-Wformat=2', '-Wstrict-prototypes', '-Wmissing-prototypes',
  # Callbacks share signatures, and tables leave their last fields zero.
  '-Wno-unused-parameter', '-Wno-missing-field-initializers',
  language: 'c')

libraries = [
  dependency('libcjson', include_type: 'system'),
  dependency('libmodbus', include_type: 'system'),
  cc.find_library('ev', has_headers: 'ev.h'),
  cc.find_library('m'),
]

embed = [import('python').find_installation(), files('scripts/embed.py')]
embedded_devices = custom_target('embedded_devices',
  input: files(
    'devices/imu-m8.json',
    'devices/wm3-6.json',
    'devices/mfd4orfcdt1.json',
    'devices/mtm5m.json',
    'devices/kpm73.json',
  ),
  output: 'embedded_devices.c',
  command: [embed, 'EMBEDDED_DEVICES', '@OUTPUT@', '@INPUT@'])
embedded_scenarios = custom_target('embedded_scenarios',
  input: files(
    'scenarios/five-meters.json',
    'scenarios/office-day.json',
    'scenarios/rooftop-solar.json',
    'scenarios/sag-and-swell.json',
    'scenarios/drive-load.json',
    'scenarios/csv-replay.json',
    'scenarios/counter-wrap.json',
  ),
  output: 'embedded_scenarios.c',
  command: [embed, 'EMBEDDED_SCENARIOS', '@OUTPUT@', '@INPUT@'])

embedded_recordings = custom_target('embedded_recordings',
  input: files('scenarios/bakery.csv'),
  output: 'embedded_recordings.c',
  command: [embed, 'EMBEDDED_RECORDINGS', '@OUTPUT@', '@INPUT@'])

subdir('src/csv')
model_sources = []
foreach model : ['imu_m8', 'kpm73', 'mtm5m', 'wm3']
  subdir('src/models' / model)
endforeach

# All that runs without input and output of its own, and so under the unit tests too.
core_sources = csv_sources + model_sources + files(
  'src/base/calendar.c',
  'src/base/duration.c',
  'src/base/error.c',
  'src/base/json.c',
  'src/base/json_syntax.c',
  'src/base/memory.c',
  'src/base/suggest.c',
  'src/base/text.c',
  'src/base/text_file.c',
  'src/modbus/crc.c',
  'src/modbus/mbap.c',
  'src/modbus/pdu.c',
  'src/modbus/rtu.c',
  'src/modbus/serial_line.c',
  'src/line/angle.c',
  'src/line/drive.c',
  'src/line/generator.c',
  'src/line/generator_json.c',
  'src/line/line.c',
  'src/line/patch.c',
  'src/line/quality.c',
  'src/line/quantity.c',
  'src/line/recording.c',
  'src/line/signals.c',
  'src/line/slot.c',
  'src/line/units.c',
  'src/meter/demand.c',
  'src/meter/device.c',
  'src/meter/device_line.c',
  'src/meter/device_read.c',
  'src/meter/device_serve.c',
  'src/meter/device_time.c',
  'src/meter/device_write.c',
  'src/meter/encoding.c',
  'src/meter/energy.c',
  'src/meter/extremes.c',
  'src/meter/interval.c',
  'src/meter/log.c',
  'src/meter/map.c',
  'src/meter/map_compile.c',
  'src/meter/map_expand.c',
  'src/meter/map_link.c',
  'src/meter/map_register.c',
  'src/meter/options.c',
  'src/meter/preset.c',
  'src/meter/register.c',
  'src/meter/register_text.c',
  'src/meter/rtc.c',
  'src/meter/source_parse.c',
  'src/meter/source_value.c',
  'src/meter/supply.c',
  'src/meter/threshold.c',
  'src/models/catalog.c',
  'src/models/mfd4.c',
  'src/models/models.c',
  'src/sim/history.c',
  'src/sim/placement.c',
  'src/sim/port_spec.c',
  'src/sim/routing.c',
  'src/sim/scenario.c',
  'src/sim/script.c',
  'src/sim/session.c',
  'src/sim/simulation.c',
  'src/sim/simulation_time.c',
  'src/sim/step.c',
  'src/sim/step_actions.c',
  'src/sim/timeline.c',
)

program_sources = files(
  'src/io/clock.c',
  'src/io/files.c',
  'src/io/net.c',
  'src/io/pacer.c',
  'src/io/progress.c',
  'src/io/pty.c',
  'src/io/pty_link.c',
  'src/io/serial.c',
  'src/io/server.c',
  'src/io/socket.c',
  'src/io/stop.c',
  'src/io/stream.c',
  'src/io/terminal.c',
  'src/control/api.c',
  'src/control/guard.c',
  'src/control/http.c',
  'src/control/views.c',
  'src/cli/announce.c',
  'src/cli/check.c',
  'src/cli/client.c',
  'src/cli/command.c',
  'src/cli/ctl.c',
  'src/cli/ctl_step.c',
  'src/cli/describe.c',
  'src/cli/devices.c',
  'src/cli/listing.c',
  'src/cli/main.c',
  'src/cli/run.c',
  'src/cli/traffic.c',
)

headers = include_directories('src')
core = declare_dependency(
  link_with: static_library('core', core_sources, embedded_devices, embedded_scenarios,
    embedded_recordings, include_directories: headers, dependencies: libraries),
  include_directories: headers,
  dependencies: libraries)

executable('metersim', program_sources, install: true,
  dependencies: [core, dependency('libmicrohttpd', version: '>= 0.9.74', include_type: 'system')])

if get_option('tests')
  subdir('tests')
endif
