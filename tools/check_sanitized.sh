#!/usr/bin/env bash
# Runs the engine's tests, and those of the import without a routing engine, on the oldest Python
# that SRide supports. The kernel asserts its invariants there, and is built with the address and
# undefined-behaviour sanitizers and with bounds checks. Needs g++ on Linux.
set -euo pipefail
export work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"${OLDEST_PYTHON:-python3.11}" -m venv "$work/venv"
export python=$work/venv/bin/python
"$python" -m pip install --quiet --no-compile --requirement requirements.lock

compile() {
    "$python" -m cython --cplus -3 -I "$work/libs" \
        -X boundscheck=False,wraparound=False,cdivision=True,auto_pickle=False "$1" &&
        g++ -shared -fPIC -std=c++17 -O0 -w -DSRIDE_CHECKED=1 -D_GLIBCXX_ASSERTIONS -fno-wrapv \
            -fsanitize=address,undefined -fno-sanitize-recover=all \
            -I"$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')" \
            "${1%.pyx}.cpp" -o "${1%.pyx}.so"
}
export -f compile
cp -r libs "$work"
find "$work/libs" -name '*.so' -delete
find "$work/libs" -name '*.pyx' | xargs -P 2 -n 1 bash -c 'compile "$0"'

export ASAN_OPTIONS=detect_leaks=0 PYTHONPATH=$work/libs:$PWD/services:$PWD/tools
export SRIDE_TEST_DAYS=${SRIDE_TEST_DAYS:-3}
export LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"
"$python" -m pytest tests/engine tests/data/test_import_map.py --quiet --capture=sys \
    --ignore tests/engine/test_match_command.py -p no:cacheprovider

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
