install_subdir(
  'subloading',
  install_dir: python.get_install_dir(),
  exclude_directories: '__pycache__',
  install_tag: 'python-runtime',
)
install_subdir(
  '../verification/examples',
  install_dir: package_dir,
  install_tag: 'python-runtime',
)
install_subdir(
  '../verification/cases',
  install_dir: package_dir / 'verification',
  install_tag: 'python-runtime',
)
