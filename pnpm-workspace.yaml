packages:
  - packages/*
  - apps/*
  - examples/workflows

# Its binary comes in a platform package; the install script only checks it.
ignoredBuiltDependencies:
  - esbuild

# The version is pinned in package.json.
updateNotifier: false
