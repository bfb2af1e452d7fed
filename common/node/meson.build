common_sources += files(
  'daemon.c',
  'daemon_main.c',
  'memory_guard.c',
  'order.c',
  'probe.c',
  'run.c',
  'steering.c',
  'stream.c',
)
