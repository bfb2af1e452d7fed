subdir('controller')
subdir('systemd')

foreach folder : ['ansible', 'scenarios', 'slurm']
  install_subdir(folder, install_dir: get_option('datadir') / 'relaylab')
endforeach
install_subdir(meson.project_source_root() / 'docs', strip_directory: true,
  install_dir: get_option('datadir') / 'doc/relaylab')

completions = get_option('datadir') / 'bash-completion/completions'
install_data('completion.bash', rename: 'relaylab', install_dir: completions)
foreach daemon : programs
  install_symlink(daemon.name(), pointing_to: 'relaylab', install_dir: completions)
endforeach
install_subdir('scenarios', install_dir: get_option('datadir') / 'relaylab')
install_subdir('gnuradio', install_dir: get_option('datadir') / 'relaylab')
