"""nigiri, the router of MOTIS, in a child process: its wheel is for Python 3.11 alone."""

import csv
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path

import msgspec
import numpy as np
from msgspec import Struct

from sride_core import InputError, Timetable
from sride_core.model.timetable import ALIGHTS, BOARDS
from sride_data.tables.cells import clock_text

NEVER_SECONDS = 250 * 60  # nigiri reads no forbidden change, and this outlasts every request
_CHILD = Path(__file__).with_name("nigiri_child.py")
_ANSWERS = b"answers "  # nigiri prints lines of its own


class Question(Struct):
    """Times are minutes, since 1970 or on foot. A stop is its place in the timetable, as text."""

    minute: int
    most_minutes: int
    max_transfers: int
    first_walks: list[tuple[str, int]]
    last_walks: list[tuple[str, int]]


class Answer(Struct):
    """`seconds` are CPU time."""

    seconds: float
    arrival: int | None


class Nigiri:
    def __init__(self, child: "subprocess.Popen[bytes]", log: Path, timetable: Timetable) -> None:
        self._child, self._log = child, log
        self.places = {stop.id: str(place) for place, stop in enumerate(timetable.stops)}
        self.change_seconds = {
            (str(way.start), str(way.end)): way.seconds for way in timetable.schedule.footpaths
        }

    def ask(self, questions: Sequence[Question]) -> list[Answer]:
        assert self._child.stdin
        assert self._child.stdout
        with suppress(BrokenPipeError):
            self._child.stdin.write(msgspec.json.encode(questions) + b"\n")
        for line in self._child.stdout:
            if _ANSWERS in line:
                return msgspec.json.decode(line.partition(_ANSWERS)[2], type=list[Answer])
        cause = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"--nigiri: it stopped, saying: {cause}")


@contextmanager
def nigiri(python: Path, timetable: Timetable, day: date) -> Iterator[Nigiri]:
    """It gets three days around this one. Each change is a footpath with `seconds`."""
    days = [day + timedelta(count) for count in (-1, 0, 1)]
    with tempfile.TemporaryDirectory() as name:
        feed, log = Path(name, "feed"), Path(name, "log")
        _write_feed(feed, timetable, days)
        period = days[0], days[-1] + timedelta(1)
        longest = max(
            way.seconds for way in timetable.schedule.footpaths if way.seconds < NEVER_SECONDS
        )
        command = [str(each) for each in (python, "-I", _CHILD, feed, *period, longest // 60 + 1)]
        pipe = subprocess.PIPE
        with (
            log.open("wb") as errors,
            subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, stderr=errors) as child,
        ):
            yield Nigiri(child, log, timetable)


def _write_feed(folder: Path, timetable: Timetable, days: list[date]) -> None:
    def write(name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
        with (folder / f"{name}.txt").open("w", newline="") as stream:
            csv.writer(stream).writerows([header.split(), *rows])

    folder.mkdir()
    feeds = list(enumerate(timetable.schedule.feeds))
    agencies = ((n, n, "https://example.org", feed.timezone) for n, feed in feeds)
    write("agency", "agency_id agency_name agency_url agency_timezone", agencies)
    write(
        "routes", "route_id agency_id route_short_name route_type", [(n, n, n, 3) for n, _ in feeds]
    )
    stops = ((n, n, stop.lat, stop.lon) for n, stop in enumerate(timetable.stops))
    write("stops", "stop_id stop_name stop_lat stop_lon", stops)
    dates = (
        (f"{n}-{place}", f"{day:%Y%m%d}", 1)
        for n, feed in feeds
        for place, service in enumerate(feed.services)
        for day in filter(service.has, days)
    )
    write("calendar_dates", "service_id date exception_type", dates)
    runs = [
        (n, trip.service, pattern, times)
        for n, feed in feeds
        for pattern in feed.patterns
        for trip, times in zip(pattern.trips, _times_of(pattern.times, pattern.stops), strict=True)
        if any(map(feed.services[trip.service].has, days))
    ]
    trips = ((n, f"{n}-{service}", run) for run, (n, service, *_) in enumerate(runs))
    write("trips", "route_id service_id trip_id", trips)
    calls = (
        (run, call, stop, *map(clock_text, own), int(not flags & BOARDS), int(not flags & ALIGHTS))
        for run, (*_, pattern, times) in enumerate(runs)
        for call, (stop, flags, own) in enumerate(
            zip(pattern.stops, pattern.flags, times, strict=True)
        )
    )
    columns = "trip_id stop_sequence stop_id arrival_time departure_time pickup_type drop_off_type"
    write("stop_times", columns, calls)
    changes = ((way.start, way.end, 2, way.seconds) for way in timetable.schedule.footpaths)
    write("transfers", "from_stop_id to_stop_id transfer_type min_transfer_time", changes)


def _times_of(times: bytes, stops: Sequence[int]) -> list[list[list[int]]]:
    """By run and by call: the arrival and the departure."""
    listed: list[list[list[int]]] = np.frombuffer(times, "<i4").reshape(-1, len(stops), 2).tolist()
    return listed
