common_sources += files(
  'daemon.c',
  'daemon_main.c',
  'order.c',
  'run.c',
  'stream.c',
)
