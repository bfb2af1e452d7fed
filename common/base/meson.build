common_sources += files(
  'arena.c',
  'clock.c',
  'csv.c',
  'failure.c',
  'files.c',
  'json.c',
  'process.c',
  'text.c',
)
