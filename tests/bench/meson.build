executable('ldpc_speed', 'ldpc_speed.c', dependencies: common, build_by_default: false)
