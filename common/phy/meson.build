common_sources += files(
  'circulant_code.c',
  'constellation.c',
  'dstc.c',
  'linear_code.c',
  'ofdm.c',
  'scheme.c',
  'unitary.c',
)
