"""Times `sride import` on a synthetic CT-RAMP trip list, beside Polars reading the same file.

python tools/bench_import.py [ROWS]     17 million by default, which needs 2 GB of disk
"""

import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from sride_bench.child import run_python

ZONES = 5_922
COLUMNS = """hh_id person_id person_num tour_id stop_id inbound tour_purpose orig_purpose
    dest_purpose orig_taz orig_walk_segment dest_taz dest_walk_segment parking_zone depart_period
    trip_mode tour_mode tour_category"""
HIGHEST = 2_000_000, 5_000_000, 6, 3, 4, 1, 0, 0, 0, ZONES, 2, ZONES, 2, 1, 48, 15, 15, 0  # 0: text
PURPOSES = "Home", "work", "shopping", "escort", "othmaint", "othdiscr", "eatout", "school"


def write_files(folder: Path, rows: int) -> None:
    import numpy as np
    import polars

    zones = "".join(f"{n + 1},{33 + n % 77 / 77},{-85 + n // 77 / 77}\n" for n in range(ZONES))
    (folder / "zones.csv").write_text(f"id,lat,lon\n{zones}")
    generator = np.random.default_rng(1)
    with (folder / "trips.csv").open("wb") as stream:
        for start in range(0, rows, 10**6):
            size = min(10**6, rows - start)
            columns = {
                name: generator.integers(1, most + 1, size)
                if most
                else polars.Series(PURPOSES).gather(generator.integers(0, len(PURPOSES), size))
                for name, most in zip(COLUMNS.split(), HIGHEST, strict=True)
            }
            polars.DataFrame(columns).write_csv(stream, include_header=start == 0)


def measure(label: str, *arguments: object) -> float:
    run = run_python(*arguments, keep_output=False)
    print(f"{label}: {run.seconds:.1f} s, and {run.megabytes:,} MB at the peak")
    return run.seconds


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 17_000_000
    with tempfile.TemporaryDirectory() as name, chdir(name):
        write_files(Path(name), rows)
        print(f"{rows:,} rows, {Path('trips.csv').stat().st_size / 2**30:.2f} GB")
        polars = measure("Polars", "-c", "import polars; polars.read_csv('trips.csv')")
        words = "-m sride_cli import --zones zones.csv --trips trips.csv --timezone UTC region"
        print(f"ratio: {measure('sride import', *words.split()) / polars:.2f}")


if __name__ == "__main__":
    main()
