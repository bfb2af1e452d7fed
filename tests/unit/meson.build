cmocka = dependency('cmocka', required: false, disabler: true)

foreach name : [
  'base',
  'csv',
  'ldpc',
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
endforeach
