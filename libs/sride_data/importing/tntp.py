"""The text formats of Transportation Networks for Research: a network, and a trip table."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_core.errors import quoted
from sride_core.limits import MAX_STOPS
from sride_data import files, limits
from sride_data.importing.job import Job
from sride_data.importing.measures import units_of
from sride_data.importing.network import RoadNetwork
from sride_data.tables import cells
from sride_data.tables.fields import RowArrays
from sride_data.tables.ids import Ids
from sride_data.wording import counted

_LINE = re.compile(r"([^\r\n]*)(?:\r{0,3}\n|\r|$)")
_TAG = re.compile(r"<([^<>]*)>(.*)")


def is_tntp(path: Path) -> bool:
    return re.search(r"<(NUMBER OF |END OF META)", files.peek(path), re.I) is not None


class _TntpFile:
    def __init__(self, path: Path, has_tags: bool = True) -> None:
        self.path = path
        self.tags: dict[str, tuple[int, str]] = {}
        self.comments: list[str] = []
        self.lines: list[tuple[int, str]] = []
        limit = files.EmptyLineLimit(path)
        for line, found in enumerate(_LINE.finditer(files.read_text(path)), 1):
            if limit.passes_over(line, not (text := found[1].strip())):
                continue
            if tag := _TAG.match(text):
                self.tags[" ".join(tag[1].upper().split())] = line, tag[2].strip()
            elif text.startswith(("~", "#")):
                self.comments.append(text)
            elif self.tags or not has_tags:
                self.lines.append((line, text.partition("~")[0]))

    def number(self, line: int, text: str, most: float = 1e12) -> float:
        try:
            value = cells.number(text, None if "," in text else False)
            if not 0 <= value <= most:
                raise InputError(f"{quoted(text)} must be from 0 to the limit of {most:,.0f}")
        except InputError as error:
            raise InputError(f"{self.path}, line {line}: {error}") from None
        return value

    def tag(self, name: str, most: float = 1e12) -> float | None:
        return self.number(*self.tags[name], most) if name in self.tags else None

    def heading(self, *words: str) -> str:
        """A column's heading with its unit, as in "Length (ft)", if the file has one."""
        notes = [self.tags.get("ORIGINAL HEADER", (0, ""))[1], *self.comments]
        notes += (text for _, text in self.lines[:1])  # a header that lacks its ~
        pattern = (
            rf"(?<![a-z])({'|'.join(words)})[ \t]*([(\[] ?\w+\.? ?[)\]]|_(min|sec|h|mi|km|ft)\w*)"
        )
        found = re.search(pattern, "\n".join(notes), re.I)
        return found[0] if found else words[0]


def read_network(job: Job, path: Path) -> RoadNetwork:
    document = _TntpFile(path)
    zone_count = document.tag("NUMBER OF ZONES", MAX_STOPS)
    if not zone_count:
        raise InputError(f"{path}: <NUMBER OF ZONES> is missing or 0")
    rows: list[list[float]] = []
    for line, text in document.lines:
        values = text.replace(";", " ").split()
        if values and not rows and values[0][0].isalpha():
            continue  # a header that lacks its ~
        if len(values) < 5:
            raise InputError(f"{path}, line {line}: a link needs two nodes, capacity, length, time")
        if job.options.flows and len(values) < 7:
            raise InputError(f"{path}, line {line}: for --flows, a link also needs B and a power")
        places = (0, 1, 3, 4, 2, 5, 6) if job.options.flows else (0, 1, 3, 4)
        rows.append([document.number(line, values[place]) for place in places])
    stated = document.tag("NUMBER OF LINKS", limits.MAX_ROAD_LINKS)
    if not rows or stated not in (None, len(rows)):
        raise InputError(
            f"{path}: has {counted(len(rows), 'link')}, but <NUMBER OF LINKS> is {stated or 0:.0f}"
        )
    headings = {
        "time": document.heading("time", "fftt", "fft"),
        "distance": document.heading("length", "distance"),
    }
    (time_unit, to_seconds), (length_unit, to_meters) = units_of(job, path, headings).values()
    job.read.append(
        f"{path}: {counted(len(rows), 'one-way link')}, in {length_unit} and free-flow {time_unit}"
    )
    links = np.array(rows)
    if job.options.flows:
        links[:, 3] = _equilibrium_times(job, job.options.flows, links)
        job.unused.append(f"{path}: speeds, tolls and types")
    else:
        job.unused.append(f"{path}: capacities, B, powers, speeds, tolls and types")
        job.assumed.append("roads are free of congestion (or give --flows FILE)")
    nodes, ends = np.unique(links[:, :2].ravel(), return_inverse=True)
    return RoadNetwork(
        ids={cells.id_key(str(node)): place for place, node in enumerate(nodes.tolist())},
        tail=ends[0::2],
        head=ends[1::2],
        meters=links[:, 2] * to_meters,
        times=[links[:, 3] * to_seconds],
        zone_count=int(zone_count),
        ends_only=nodes < (document.tag("FIRST THRU NODE") or 1),
    )


def _equilibrium_times(job: Job, path: Path, links: NDArray[np.float64]) -> NDArray[np.float64]:
    """From the volumes, since the file's own cost may also hold tolls and distance."""
    job.used.add("flows")
    document, flows = _TntpFile(path, has_tags=False), dict[tuple[float, ...], list[float]]()
    for line, text in document.lines:
        values = re.sub('[;:"`]', " ", text).split()
        if len(values) < 3 or "," in (value[0] for value in values):  # saved as CSV
            values = re.sub('[,"`]', " ", text).split()
        if not values or (not flows and not values[0][0].isdigit()):
            continue
        if not 3 <= len(values) <= 5:
            raise InputError(f"{path}, line {line}: a flow is two nodes, a volume and a cost")
        *ends, volume = (document.number(line, value) for value in values[:3])
        flows.setdefault(tuple(ends), []).append(volume)
    volumes = []
    for tail, head in links[:, :2].tolist():
        if not flows.get((tail, head)):
            raise InputError(f"{path}: has no flow on the link from {tail:.0f} to {head:.0f}")
        volumes.append(flows[tail, head].pop(0))  # Parallel links come in the same order.
    if others := sum(map(len, flows.values())):
        raise InputError(f"{path}: has flows on {counted(others, 'link')} that the network lacks")
    free, capacity, b, power = links[:, 3:].T
    with np.errstate(all="ignore"):
        delay = np.where(b * capacity > 0, b * (np.array(volumes) / capacity) ** power, 0)
    job.read.append(f"{path}: volumes, which give each link its time by the network's BPR function")
    return np.asarray(free * (1 + np.minimum(delay, 1e9)))


def read_trip_table(job: Job, path: Path, ids: Ids) -> Iterator[RowArrays]:
    document = _TntpFile(path)
    document.tag("NUMBER OF ZONES", MAX_STOPS)
    origin, flows = None, []
    for line, text in document.lines:
        if heading := re.fullmatch(r"origin\s*(\S+)\s*", text, re.I):
            origin = ids.find(heading[1])
            continue
        for entry in filter(str.strip, text.split(";")):
            destination, colon, count = map(str.strip, entry.partition(":"))
            if origin is None or not colon or not destination:
                raise InputError(
                    f"{path}, line {line}: expected `Origin 1`, then entries such as `2 : 5.0;`"
                )
            flows.append((origin, ids.find(destination), document.number(line, count)))
    table = np.array(flows).reshape(-1, 3)
    stated, total = document.tag("TOTAL OD FLOW"), table[:, 2].sum()
    if stated is not None and abs(stated - total) > 0.5 + stated / 1000:
        job.doubts.append(f"{path}: its trips add up to {total:,.1f}, not the stated {stated:,.1f}")
    yield [table[:, 0].astype(np.int32), table[:, 1].astype(np.int32), table[:, 2]]
