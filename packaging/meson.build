share = get_option('datadir')
top = meson.project_source_root()

install_subdir(top / 'schemas', install_dir: share / 'metersim')
install_subdir(top / 'devices', install_dir: share / 'metersim')
# As in the checkout, so that the links between the pages hold.
install_data(top / 'README.md', install_dir: share / 'doc/metersim')
install_subdir(top / 'docs', install_dir: share / 'doc/metersim')
foreach folder : ['devices', 'scenarios', 'schemas']
  install_symlink(folder, pointing_to: '../../metersim' / folder,
    install_dir: share / 'doc/metersim')
endforeach
install_data('completion.bash', rename: 'metersim',
  install_dir: share / 'bash-completion/completions')

# The page comes from the program's own help, which a cross build cannot ask for.
if not meson.is_cross_build()
  custom_target('manpage',
    input: ['metersim.1.in', program],
    output: 'metersim.1',
    command: [import('python').find_installation(), files('../scripts/manpage.py'), '@INPUT@',
              '@OUTPUT@'],
    install: true,
    install_dir: get_option('mandir') / 'man1')
endif
