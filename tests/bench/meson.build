benchmarks = []
foreach name : ['bare_zeromq', 'kernel_speed', 'ldpc_speed']
  benchmarks += executable(name, name + '.c', dependencies: common, build_by_default: false)
endforeach
alias_target('bench', benchmarks)
