common_sources += files(
  'arena.c',
  'clock.c',
  'failure.c',
  'files.c',
  'text.c',
)
