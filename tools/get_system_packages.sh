#!/bin/sh
# Installs the programs that the tests start, where apt can. Elsewhere it says what is missing.
# Arguments name further programs, each in a package of the same name.
set -eu

missing=""
need() {
    package=$1
    shift
    for program in "$@"; do
        command -v "$program" >/dev/null && return
    done
    missing="$missing $package"
}
need default-jre-headless java
need maven mvn
need openssl openssl
need redis-server redis-server
need prometheus promtool
need chromium chromium chromium-browser
need npm npm
for further in "$@"; do need "$further" "$further"; done
[ -n "$missing" ] || exit 0

echo "The tests start real servers and a browser, and need:$missing" >&2
if ! command -v apt-get >/dev/null; then
    echo "Install them with your package manager, and try again." >&2
    exit 1
fi
sudo=$([ "$(id -u)" = 0 ] || echo sudo)
echo "Installing them with apt-get ..." >&2
$sudo apt-get update -qq
# In a terminal apt asks first.
yes=$([ -t 0 ] || echo --yes)
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -q $yes --no-install-recommends $missing
