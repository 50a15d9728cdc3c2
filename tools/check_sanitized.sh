#!/usr/bin/env bash
# Runs the tests of the engine, the compiled parts of simulation and the import of a map on the
# oldest Python that SRide supports. The kernel asserts its invariants there, and is built with the
# address and undefined-behaviour sanitizers and with bounds checks. Needs g++ on Linux, and .venv.
set -euo pipefail
export work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"${OLDEST_PYTHON:-python3.11}" -m venv --without-pip "$work/venv"
export python=$work/venv/bin/python
# The largest of the developers' tools are of no use here.
grep -Ev '^(cython|gtfs-guru|mypy|playwright|ruff|schemathesis|scipy-stubs)==' requirements.lock \
    >"$work/lock"
sh tools/install_pinned.sh "$python" "$work/lock"

# The same C++ as in the usual build, which this brings up to date.
.venv/bin/python setup.py --quiet --version >/dev/null
cp -r libs "$work"
find "$work/libs" -name '*.so' -delete

compile() {
    g++ -fPIC -std=c++17 -O0 -w -DSRIDE_CHECKED=1 -D_GLIBCXX_ASSERTIONS -fno-wrapv \
        -fsanitize=address,undefined -fno-sanitize-recover=all -I"$headers" "$@"
}
export -f compile
export headers=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
# Parsing these takes longer than most modules do, so it is done once.
printf '#include <%s>\n' algorithm cmath ios mutex queue unordered_map vector >"$work/standard.h"
compile -x c++-header "$work/standard.h"
find libs -name '*.pyx' | xargs -P 2 -n 1 bash -c 'compile -shared -include "$work/standard.h" \
    -I"${0%/*}" "build/cython/${0%.pyx}.cpp" -o "$work/${0%.pyx}.so"'

export ASAN_OPTIONS=detect_leaks=0 PYTHONPATH=$work/libs:$PWD/services:$PWD/tools
export SRIDE_TEST_DAYS=${SRIDE_TEST_DAYS:-3}
export LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"
"$python" -m pytest tests/engine tests/data/test_import_map.py tests/sim/test_route_search.py \
    tests/sim/test_bulk.py tests/sim/test_crowds.py \
    --quiet --capture=sys --ignore tests/engine/test_match_command.py -p no:cacheprovider \
    --timeout=900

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
