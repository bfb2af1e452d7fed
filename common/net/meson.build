common_sources += files(
  'endpoint.c',
  'gatekeeper.c',
  'keyring.c',
  'message.c',
  'sockets.c',
  'tap.c',
  'wire.c',
)
