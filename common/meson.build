common_includes = include_directories('.')
common_sources = []

# A layer includes only the layers above it in this list.
subdir('dsp')
subdir('base')
subdir('scenario')
subdir('channel')
subdir('fec')
subdir('phy')
subdir('chain')
subdir('net')
subdir('node')

common = declare_dependency(
  link_with: static_library('common', common_sources,
    include_directories: common_includes, dependencies: libraries, link_whole: kernel_levels),
  include_directories: common_includes,
  dependencies: libraries)
