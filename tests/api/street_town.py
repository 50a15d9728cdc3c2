"""A synthetic town on a river, imported from a map. Its one bridge is at the east end.

N ----------- M ----------+
 ~ ~ ~ ~ ~ ~ ~ ~ ~ ~ ~ ~ ~|~ ~
W ---- A --+-- B -------- E
           |
           S
"""

import subprocess
import sys
from contextlib import chdir

from tests.streets.maps import DrawnMap

STOPS = {"W": (0, 0), "A": (1000, 0), "B": (2000, 0), "E": (3000, 0), "S": (1500, -500)}
STOPS |= {"N": (0, 600), "M": (1500, 600)}
MAP = DrawnMap()


def point(east, north):
    return dict(zip(("lat", "lon"), MAP.at(east, north), strict=True))


def imported(folder, name="riverside", bridge=3000, rules=""):
    """The region's folder. `bridge` is how far east the river is crossed."""
    town = DrawnMap()
    town.road(*((east, 0) for east in range(0, 3001, 500)), name="South Bank")
    town.road(*((east, 600) for east in range(0, 3001, 500)), name="North Bank")
    town.road((1500, 0), (1500, -500), name="School Lane")
    town.road((bridge, 0), (bridge, 600), bridge="yes")
    town.line((1000, 0), (1000, -300), (700, -300), highway="footway")
    town.line((-200, 200), (3200, 200), (3200, 400), (-200, 400), (-200, 200), natural="water")
    folder.mkdir(exist_ok=True)
    with chdir(folder):
        command = f"-m sride_cli import --timezone UTC {town.save(STOPS)} {name}".split()
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
    settings = folder / name / "region.toml"
    settings.write_text(settings.read_text().replace("[rules]\n", f"[rules]\n{rules}\n"))
    return folder / name
