"""Things that fall due, to the minute."""

import heapq
from collections.abc import Iterator
from typing import Generic, TypeVar

_T = TypeVar("_T")


class DueQueue(Generic[_T]):
    def __init__(self) -> None:
        self._items: dict[int, list[_T]] = {}
        self._minutes: list[int] = []

    def add(self, time: int, item: _T) -> None:
        minute = time // 60
        if minute not in self._items:
            self._items[minute] = []
            heapq.heappush(self._minutes, minute)
        self._items[minute].append(item)

    def due(self, now: int) -> Iterator[_T]:
        """Takes out the items of the minutes that are over."""
        while self._minutes and self._minutes[0] < now // 60:
            yield from self._items.pop(heapq.heappop(self._minutes))
