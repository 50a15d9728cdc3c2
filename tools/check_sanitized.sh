#!/usr/bin/env bash
# Runs the engine's tests on a copy of the kernel that asserts its invariants, and is built with the
# address and undefined-behaviour sanitizers and bounds checks. Needs g++ on Linux.
set -euo pipefail
export python=${PYTHON:-.venv/bin/python}
export work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

compile() {
    "$python" -m cython --cplus -3 -I "$work" \
        -X boundscheck=False,wraparound=False,cdivision=True,auto_pickle=False "$1" &&
        g++ -shared -fPIC -std=c++17 -O0 -w -DSRIDE_CHECKED=1 -D_GLIBCXX_ASSERTIONS -fno-wrapv \
            -fsanitize=address,undefined -fno-sanitize-recover=all \
            -I"$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')" \
            "${1%.pyx}.cpp" -o "${1%.pyx}.so"
}
export -f compile
cp -r libs/sride_core "$work"
rm -f "$work"/sride_core/kernel/*.so
printf '%s\n' "$work"/sride_core/kernel/*.pyx | xargs -P 2 -n 1 bash -c 'compile "$0"'

export ASAN_OPTIONS=detect_leaks=0 PYTHONPATH=$work SRIDE_TEST_DAYS=${SRIDE_TEST_DAYS:-4}
export LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"
"$python" -c "import sride_core.kernel.compiled as k; assert k.__file__.startswith('$work')"
"$python" -m pytest tests/engine --ignore tests/engine/test_match_command.py --quiet --capture=sys -p no:cacheprovider

# Python itself keeps memory until it exits, so only what C++ allocated counts as a leak.
ASAN_OPTIONS=detect_leaks=1:exitcode=0 PYTHONMALLOC=malloc "$python" -c "
from sride_core import STRATEGIES, Engine
from sride_sim.study1 import study1_day

region, commands = study1_day(3000, 1)
for strategy in STRATEGIES:
    list(map(Engine(region, strategy).handle, commands))
print('finished')" >"$work/leaks" 2>&1
grep -q '^finished' "$work/leaks" || { cat "$work/leaks" && exit 1; }
if grep -m 5 -A 8 'in operator new' "$work/leaks"; then
    echo "The kernel leaks memory." >&2
    exit 1
fi
