"""Which trips, and which links, are those of cars."""

import re
from collections import Counter
from fnmatch import fnmatchcase

from sride_core import InputError
from sride_data.importing.job import Job
from sride_data.tables import cells
from sride_data.tables.table import listed
from sride_data.tables.units import words_of

# The names of ActivitySim, CT-RAMP and MATSim, and plain words. DRIVE_LOC drives to a local bus.
_OTHER = re.compile(
    r"walk|foot|pedestrian|bike|bicycle|cycl|transit|bus\b|rail|train|tram|metro|subway|ferry|taxi"
    r"|passenger|freight|truck|\b(pt|pnr|knr|tnc|drt|ride)\b|^drive (loc|lrf|exp|hvy|com)\b"
)
_SHARED = re.compile(r"^(shared|hov(?![a-z])|sr ?[23]|carpool)")
_CAR = re.compile(r"^(drive|sov|da\b|car|auto)")
_CARS_USES = {"all", "any", "auto", "car", "sov", "motor", "motorized", "vehicle"}
_MOST_MODES = 1000


class ModeChoice:
    """The modes of --modes, or else all but those whose names say that no car is driven."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._patterns = [cells.id_key(mode).casefold() for mode in job.options.modes]
        self._seen: dict[str, bool] = {}
        self.counts: Counter[bool] = Counter()  # Of trips, by whether they are wanted.

    def wants(self, mode: str) -> bool:
        if self._patterns:
            wanted = any(fnmatchcase(cells.id_key(mode).casefold(), p) for p in self._patterns)
        else:
            words = _words(mode)
            wanted = bool(_SHARED.search(words) or not _OTHER.search(words))
        if len(self._seen) < _MOST_MODES:
            self._seen[mode] = wanted
        return wanted

    def review(self, path: object) -> None:
        job, others = self._job, sorted(mode for mode, kept in self._seen.items() if not kept)
        if others and not self.counts[True]:
            if self._patterns:
                raise InputError(f"{path}: --modes matches none of {listed(others)}")
            raise InputError(f"{path}: has no car trips, only {listed(others)}. Give --modes")
        advice = "" if self._patterns else " (choose others with --modes, or all with --modes '*')"
        job.drop(round(self.counts[False]), "trip", f"of other modes: {listed(others)}{advice}")
        kept = sorted(mode for mode, wanted in self._seen.items() if wanted and not self._patterns)
        if shared := [mode for mode in kept if _SHARED.search(_words(mode))]:
            job.doubts.append(
                f"each trip by {listed(shared)} counts as a car of its own. If the rows are"
                " persons, those share a car already: leave them out with --modes"
            )
        if unknown := [m for m in kept if m not in shared and not _CAR.search(_words(m))]:
            job.doubts.append(
                f"the modes {listed(unknown)} count as car trips. If some are not, give --modes"
            )


def admits_cars(uses: str) -> bool:
    """By GMNS's `allowed_uses` or MATSim's `modes`. A link without any admits all."""
    return cells.is_blank(uses) or not _CARS_USES.isdisjoint(words_of(uses.lower()))


def _words(mode: str) -> str:
    return " ".join(words_of(mode))
