cmocka = dependency('cmocka', required: false, disabler: true)

foreach name : [
  'base',
  'csv',
  'ldpc',
  'schemes',
]
  test(name, executable('test_' + name, 'test_' + name + '.c', build_by_default: false,
    dependencies: [common, cmocka]), suite: 'unit', timeout: 300)
endforeach
