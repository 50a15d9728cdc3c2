"""Finds stops by the ids that other tables give them."""

from collections import Counter
from collections.abc import Iterable

from sride_core import InputError
from sride_core.errors import quoted
from sride_data.tables import cells

UNKNOWN = -1


class Ids:
    """An id is found as it is written, or else as the same whole number: 7, 007 or 7.0."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._exact = {id_: place for place, id_ in enumerate(ids)}
        keys = Counter(map(cells.id_key, self._exact))
        self._loose = {
            key: place for id_, place in self._exact.items() if keys[key := cells.id_key(id_)] == 1
        }
        self.unknown: set[str] = set()  # a few of those that were not found, as examples

    def __len__(self) -> int:
        return len(self._exact)

    def texts(self) -> list[str]:
        return list(self._exact)

    def has(self, text: str) -> bool:
        return text in self._exact or cells.id_key(text) in self._loose

    def find(self, text: str) -> int:
        if not text:
            raise InputError("is empty")
        place = self._exact.get(text, self._loose.get(cells.id_key(text), UNKNOWN))
        if place == UNKNOWN and len(self.unknown) < 100_000:
            self.unknown.add(text)
        return place

    def need(self, text: str) -> int:
        if (place := self.find(text)) == UNKNOWN:
            raise InputError(f"unknown stop {quoted(text)}")
        return place
