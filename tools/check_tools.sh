#!/bin/sh
# Says what to install before a missing tool can fail in the middle of a long build.
python=$1

missing() {
    cat >&2 <<END
SRide needs $1. Install it:

  Debian, Ubuntu   sudo apt-get install build-essential python3-dev python3-venv
  Fedora, RHEL     sudo dnf install gcc-c++ python3-devel
  macOS            xcode-select --install; brew install python

To use another Python: make PYTHON=python3.12
END
    exit 1
}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    missing "Python 3.11 or later"
"$python" -c 'import ensurepip' 2>/dev/null || missing "Python's venv module"
headers=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
echo '#include <Python.h>' | ${CXX:-c++} -x c++ -fsyntax-only -I"$headers" - 2>/dev/null ||
    missing "a C++ compiler and Python's header files"
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 12))' ||
    echo "With Python 3.11, a map is imported without the routing engine: see docs/streets.md." >&2
