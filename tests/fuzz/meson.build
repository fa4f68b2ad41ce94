fuzz_support = static_library('fuzz-support',
  files('fuzz.c', 'invariants.c', 'link.c', 'master.c', 'world.c'),
  dependencies: core)
json_mutator = static_library('json-mutator', 'json_mutator.c', dependencies: core)

fuzz_targets = {
  'rtu': [],
  'mbap': [],
  'requests': [],
  'csv': [],
  'scenario': json_mutator,
  'map': json_mutator,
  'steps': json_mutator,
  'state': json_mutator,
}
foreach name, mutator : fuzz_targets
  executable('fuzz-' + name, 'fuzz_' + name + '.c', link_with: fuzz_support, link_whole: mutator,
    link_args: '-fsanitize=fuzzer', dependencies: core)
endforeach
