#!/bin/sh
# Usage: install_pinned.sh PYTHON FILE. uv, where there is one, takes a tenth of pip's time. It does
# not read pip's settings, so pip gets the last word.
set -eu
if command -v uv >/dev/null && uv pip install --quiet --python "$1" --no-deps --requirement "$2"; then
    exit
fi
.venv/bin/pip --python "$1" install --quiet --no-compile --no-deps --requirement "$2"
