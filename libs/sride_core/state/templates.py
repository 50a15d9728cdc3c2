"""Keeps the days of a recurring offer as templates, so that a day costs little more than its id."""

from collections.abc import Iterator, MutableMapping
from datetime import date
from typing import Any

from msgspec.structs import replace

from sride_core.rules.recurring import later
from sride_core.state.records import Driver, Snapshot, Template

_DAY_SECONDS = 86_400


class DriverTable(MutableMapping[str, Driver]):
    """Drivers by id. A template's day is made when it is read, and leaves it when it is written."""

    def __init__(self, drivers: dict[str, Driver], templates: tuple[Template, ...] = ()) -> None:
        self.single = drivers
        self._templates: dict[str, list[Template]] = {}  # By the id of their series.
        self._days = 0
        for template in templates:
            self._add(template)

    @property
    def templates(self) -> tuple[Template, ...]:
        return tuple(each for some in self._templates.values() for each in some)

    def make_templates(self, ids: tuple[str, ...]) -> None:
        """Of those among a series' days that are alike but for their dates."""
        if not ids:
            return
        for template in self._templates.pop(_series_of(ids[0]), ()):
            self._days -= len(template.ids) - template.ids.count(None)
            self.single |= {day.offer.id: day for day in _days_of(template)}
        runs: list[tuple[Driver, list[str]]] = []
        for id in filter(self.single.__contains__, ids):
            if runs and _day(runs[-1][0], id, len(runs[-1][1])) == self.single[id]:
                runs[-1][1].append(id)
            else:
                runs.append((self.single[id], [id]))
        for first, run in runs:
            if len(run) > 1:
                self._add(Template(first, tuple(run)))
                for id in run:
                    del self.single[id]

    def get(self, id: str, default: Any = None) -> Any:
        if driver := self.single.get(id):
            return driver
        if found := self._find(id):
            return _day(found[0].first, id, found[1])
        return default

    def __getitem__(self, id: str) -> Driver:
        driver: Driver | None = self.get(id)
        if driver is None:
            raise KeyError(id)
        return driver

    def __contains__(self, id: Any) -> bool:
        return id in self.single or self._find(id) is not None

    def __setitem__(self, id: str, driver: Driver) -> None:
        if id not in self.single:
            self._remove_day(id)
        self.single[id] = driver

    def __delitem__(self, id: str) -> None:
        if not self._remove_day(id):
            del self.single[id]

    def __iter__(self) -> Iterator[str]:
        days = (id for template in self.templates for id in template.ids if id)
        return iter([*self.single, *days])

    def __len__(self) -> int:
        return len(self.single) + self._days

    def _add(self, template: Template) -> None:
        self._templates.setdefault(_series_of(template.first.offer.id), []).append(template)
        self._days += len(template.ids) - template.ids.count(None)

    def _find(self, id: str) -> tuple[Template, int] | None:
        for template in self._templates.get(_series_of(id), ()):
            if id in template.ids:
                return template, template.ids.index(id)
        return None

    def _remove_day(self, id: str) -> bool:
        if (found := self._find(id)) is None:
            return False
        template, index = found
        ids = *template.ids[:index], None, *template.ids[index + 1 :]
        others = [each for each in self._templates.pop(_series_of(id)) if each is not template]
        if left := others + ([Template(template.first, ids)] if any(ids) else []):
            self._templates[_series_of(id)] = left
        self._days -= 1
        return True


def all_drivers(snapshot: Snapshot) -> Iterator[Driver]:
    yield from snapshot.drivers
    for template in snapshot.templates:
        yield from _days_of(template)


def _days_of(template: Template) -> Iterator[Driver]:
    return (_day(template.first, id, index) for index, id in enumerate(template.ids) if id)


def _day(first: Driver, id: str, index: int) -> Driver:
    seconds = _DAY_SECONDS * (_date_of(id) - _date_of(first.offer.id)).days
    return replace(
        first,
        offer=later(first.offer, seconds, id=id),
        place=first.place + index,
        forget_at=first.forget_at + seconds,
        replanned=tuple(tuple(call.later(seconds) for call in calls) for calls in first.replanned),
        leave=None if first.leave is None else first.leave + seconds,
    )


def _series_of(id: str) -> str:
    return id.rpartition("@")[0]


def _date_of(id: str) -> date:
    return date.fromisoformat(id.rpartition("@")[2])
