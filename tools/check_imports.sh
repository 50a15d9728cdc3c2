#!/bin/sh
# Takes real planners' files from import to a report, and compares totals with the sources'.
# Then holds a real map's walks to OSRM's, which needs Python 3.12 or later.
# Usage: tools/check_imports.sh SHARED, where SHARED/data holds the samples.
set -eu
data=$(cd "$1/data" && pwd)
project=$(cd "$(dirname "$0")/.." && pwd)
sride=${SRIDE:-$project/.venv/bin/sride}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# check NAME STOPS TRIPS OPTIONS...: the trips written and those said to be dropped make TRIPS.
check() {
    name=$1 expected="$2 stops, $3 trips"
    shift 3
    "$sride" import "$@" "$name" >summary
    stops=$(($(wc -l <"$name/stops.csv") - 1))
    trips=$(tr -d , <summary | awk '/^[A-Z]/ {part = $1} part == "Dropped:" && $2 ~ /^trips?$/ {n += $1} END {print n + 0}')
    if [ -f "$name/trips.csv" ]; then
        trips=$((trips + $(wc -l <"$name/trips.csv") - 1))
    fi
    echo "$name: $stops stops, $trips trips"
    if [ "$stops stops, $trips trips" != "$expected" ]; then
        cat summary
        echo "$name: expected $expected" >&2
        exit 1
    fi
}

report() {
    "$sride" simulate "$@" --json --report "$1.html" >figures
    test -s "$1.html"
    grep -Eq '"matched_percent": ?[1-9]' figures
}

from=$data/atlanta
check atlanta 305 190142 --timezone America/New_York --zones "$from/derived/zones_305.csv" \
    --skims "$from/derived/skims_305.csv.gz" --trips "$from/derived/synthetic_trips_305.csv.gz"
grep -q '10.2 miles), 27.0 minutes' summary
check model 305 18666 --timezone America/New_York --zones "$from/derived/zones_305.csv" \
    --skims "$from/derived/skims_305.csv.gz" --trips "$from/model_trip_sample.csv.gz" \
    --all-zones "$from/zones.csv"
report model

from=$data/other_cities/anaheim
check anaheim 38 104694 --timezone America/Los_Angeles --zones "$from/anaheim_nodes.geojson" \
    --roads "$from/Anaheim_net.tntp" --trips "$from/Anaheim_trips.tntp" --window 07:00-08:00
report anaheim --routes 1 --share 0.1

from=$data/other_cities/sf_mtc_25
check san-francisco 25 9615 --timezone America/Los_Angeles --zones "$from/land_use.csv" \
    --skims "$from/skims.omx" --time-unit minutes --distance-unit miles \
    --trips "$from/override_trips.csv" --depart hour
grep -q ' trips of other modes: .*BIKE' summary
report san-francisco

from=$data/formats
check fulton 36 7828 --timezone America/New_York --zones "$from/arc_land_use.csv" \
    --skims "$from/arc_skims.omx" --time-unit minutes --distance-unit miles \
    --trips "$from/final_trips.csv" --depart half-hour --modes '*'
grep -q '^  7,486 trips with an end in a zone that is not' summary
report fulton

"$sride" import --timezone Europe/Monaco --roads "$from/monaco.osm.pbf" monaco >summary
grep -E '9[0-9.]+% of [0-9]+ km of streets' summary

from=$data/porto_alegre
cd "$project"
"$(dirname "$sride")/python" -m tools.maps.walks "$from/poa_osm.pbf" "$from/poa_hexgrid.csv" \
    --doors 500 --no-times
