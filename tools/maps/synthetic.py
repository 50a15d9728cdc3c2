"""Times the import of a synthetic city: a warped grid of streets, with footways and a river.

python -m tools.maps.synthetic [KM_OF_ROADS]     16,000 by default
"""

import itertools
import random
import sys
import tempfile
from pathlib import Path

import osmium
from osmium.osm.mutable import Node, Way

from tools.bench_import import measure

BLOCK_METERS = 120
METERS_PER_DEGREE = 111_195
BENDS = 2  # points between two corners


def write_city(path: Path, km: int) -> None:
    draw, side = random.Random(1), round((km * 1000 / BLOCK_METERS / 2 / 0.9) ** 0.5)
    places = [
        (x * BLOCK_METERS + draw.uniform(-25, 25), y * BLOCK_METERS + draw.uniform(-25, 25))
        for y, x in itertools.product(range(side), repeat=2)
    ]
    ways = []

    def join(a: int, b: int, tags: dict[str, str]) -> None:
        (x, y), (to_x, to_y), first = places[a], places[b], len(places)
        for share in ((n + 1) / (BENDS + 1) for n in range(BENDS)):
            places.append((x + (to_x - x) * share, y + (to_y - y) * share + draw.uniform(-4, 4)))
        ways.append(([a, *range(first, len(places)), b], tags))

    for line, block in itertools.product(range(side), range(side - 1)):
        kind = "primary" if line % 20 == 0 else "tertiary" if line % 5 == 0 else "residential"
        for word, a, step in (
            ("Street", line * side + block, 1),
            ("Avenue", block * side + line, side),
        ):
            tags = {"highway": kind, "name": f"{word} {line + 1}"}
            if word == "Street" and block == side // 2:
                if kind == "residential":
                    continue
                tags["bridge"] = "yes"
            elif kind == "residential" and draw.random() < 0.125:
                tags = {"highway": "footway"}
            elif kind == "residential" and line % 5 < 3:
                tags["oneway"] = "yes" if line % 2 else "-1"
            join(a, a + step, tags)
    middle = (side // 2 + 0.5) * BLOCK_METERS
    places += [(middle, 0), (middle, side * BLOCK_METERS)]
    ways.append(([len(places) - 2, len(places) - 1], {"waterway": "river"}))
    with osmium.SimpleWriter(path) as writer:
        for id_, (x, y) in enumerate(places, 1):
            writer.add_node(Node(id=id_, location=(x / METERS_PER_DEGREE, y / METERS_PER_DEGREE)))
        for id_, (nodes, tags) in enumerate(ways, 1):
            writer.add_way(Way(id=id_, nodes=[node + 1 for node in nodes], tags=tags))
    print(f"A synthetic map of {len(places):,} nodes and {len(ways):,} ways")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_city(folder / "city.osm.pbf", int(sys.argv[1]) if len(sys.argv) > 1 else 16_000)
        words = "-m sride_cli import --roads city.osm.pbf --timezone UTC region"
        measure("sride import", folder, *words.split())
        stops = len((folder / "region/stops.csv").read_text().splitlines()) - 1
        sizes = [f"{f.name} {f.stat().st_size / 1e6:.1f} MB" for f in folder.glob("region/*.bin")]
        print(f"{stops:,} meeting points, {', '.join(sorted(sizes))}")


if __name__ == "__main__":
    main()
