#!/bin/sh
# Names the Python for `make`: that of an existing .venv, else one that the routing engine for maps
# runs on (3.12 or later) and that can build SRide, else python3.
if [ -x .venv/bin/python ]; then
    exec .venv/bin/python -c 'import sys; print(sys._base_executable)'
fi
versions=${PYENV_ROOT:-$HOME/.pyenv}/versions
for python in python3 python3.12 python3.13 python3.14 "$versions"/3.1[2-9]*/bin/python; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null &&
        sh tools/check_tools.sh "$python" 2>/dev/null; then
        echo "$python"
        exit
    fi
done
echo python3
