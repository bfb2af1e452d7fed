units = {
  'relaylab-source': {'role': 'source', 'node': 'source'},
  'relaylab-relay@': {'role': 'relay', 'node': 'relay%i'},
  'relaylab-dest': {'role': 'dest', 'node': 'dest'},
}
# systemd looks in lib, whatever libdir is.
foreach unit, names : units
  configure_file(input: 'node.service.in', output: unit + '.service',
    configuration: names + {'bindir': get_option('prefix') / get_option('bindir')},
    install_dir: 'lib/systemd/system')
endforeach
install_data('sysusers.conf', rename: 'relaylab.conf', install_dir: 'lib/sysusers.d')
