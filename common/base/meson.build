common_sources += files(
  'arena.c',
  'clock.c',
  'csv.c',
  'failure.c',
  'files.c',
  'text.c',
)
