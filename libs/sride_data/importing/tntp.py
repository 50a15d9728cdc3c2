"""The text formats of Transportation Networks for Research: a network, and a trip table."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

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
    def __init__(self, path: Path) -> None:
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
            elif self.tags:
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

    def heading(self, word: str) -> str:
        """A column's heading with its unit, as in "Length (ft)", if the file has one."""
        notes = [self.tags.get("ORIGINAL HEADER", (0, ""))[1], *self.comments]
        found = re.search(rf"\b{word} ?\(\w+\)", "\n".join(notes), re.I)
        return found[0] if found else word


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
        rows.append([document.number(line, values[place]) for place in (0, 1, 3, 4)])
    stated = document.tag("NUMBER OF LINKS", limits.MAX_ROAD_LINKS)
    if not rows or stated not in (None, len(rows)):
        raise InputError(
            f"{path}: has {counted(len(rows), 'link')}, but <NUMBER OF LINKS> is {stated or 0:.0f}"
        )
    headings = {"time": document.heading("time"), "distance": document.heading("length")}
    (time_unit, to_seconds), (length_unit, to_meters) = units_of(job, path, headings).values()
    job.read.append(
        f"{path}: {counted(len(rows), 'one-way link')}, in {length_unit} and free-flow {time_unit}"
    )
    links = np.array(rows)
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
