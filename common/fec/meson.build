common_sources += files(
  'alist.c',
  'encoder.c',
  'ldpc.c',
  'parity_checks.c',
  'sum_product.c',
  'triangle.c',
  'frame_code.c',
  'mapper.c',
)
