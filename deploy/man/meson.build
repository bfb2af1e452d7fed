# The pages come from the programs' --help, which a cross build cannot run.
if meson.can_run_host_binaries()
  foreach program : programs
    custom_target(output: program.name() + '.1', capture: true,
      command: [find_program('from_help.py'), program,
        get_option('prefix') / get_option('datadir')],
      install: true, install_dir: get_option('mandir') / 'man1')
  endforeach
endif
