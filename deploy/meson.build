subdir('controller')

install_subdir('scenarios', install_dir: get_option('datadir') / 'relaylab')
