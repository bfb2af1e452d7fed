if import('fs').exists('report/meson.build')
  subdir('report')
else
  report_sources = files('no_report.c')
endif

controller_includes = include_directories('.')
controller = declare_dependency(
  include_directories: controller_includes,
  dependencies: [common, roles],
  link_with: static_library('controller', report_sources,
    'commands/check.c',
    'commands/command.c',
    'commands/defaults.c',
    'commands/keygen.c',
    'commands/merge.c',
    'commands/run.c',
    'commands/snr.c',
    'commands/status.c',
    'console.c',
    'jobs.c',
    'network/addresses.c',
    'network/conductor.c',
    'network/contact.c',
    'network/crew.c',
    'network/launcher.c',
    'results/checkpoint.c',
    'results/folder.c',
    'results/interval.c',
    'results/ledger.c',
    'results/progress.c',
    'results/rows.c',
    'results/sweep.c',
    dependencies: [common, roles]))
