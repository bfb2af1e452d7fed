cmocka = dependency('cmocka', required: false, disabler: true)

foreach name : [
  'base',
  'chain',
  'csv',
  'dstc_codes',
  'fading',
  'interval',
  'kernels',
  'ldpc',
  'link',
  'mapper',
  'noise',
  'pulse',
  'schemes',
  'scenario_copies',
  'scenario_files',
  'scenario_keys',
  'scenario_reference',
  'scenario_sweeps',
]
  test(name, executable('test_' + name, 'test_' + name + '.c', build_by_default: false,
    dependencies: [common, cmocka]), suite: 'unit', timeout: 300,
    workdir: meson.project_source_root())
  'wire',
]
  test(name, executable('test_' + name, 'test_' + name + '.c', build_by_default: false,
    dependencies: [controller, cmocka]), suite: 'unit', timeout: 300)
endforeach
