from collections.abc import Sequence
from typing import Any, TypeAlias, final

_Integers: TypeAlias = Any  # a buffer of signed 64-bit integers
_Ends: TypeAlias = Sequence[tuple[int, int]]  # each a cost and a node

@final
class SegmentIndex:
    def __init__(
        self, lat: _Integers, lon: _Integers, tail: _Integers, head: _Integers
    ) -> None: ...
    def nearest(
        self, lat: float, lon: float, most: float, handicap: _Integers, shores: SegmentIndex
    ) -> tuple[int, float, int] | None:
        """The segment, the share of the way along it, and the decimeters to there, at most `most`.

        A segment counts as its handicap further away, and not at all if a shore lies between.
        """

@final
class ArcGraph:
    def __init__(self, count: int, tail: _Integers, head: _Integers, cost: _Integers) -> None: ...
    def reach(self, sources: _Ends, most: int, lowest: int) -> list[tuple[int, int]]:
        """The cost and the number of each node from `lowest` up that costs at most `most`."""

    def route(self, sources: _Ends, targets: _Ends, most: int) -> tuple[int, list[int]] | None:
        """The cost and the nodes of the cheapest way, if that costs at most `most`."""

    def costs_from(self, source: int, last_nodes: Any) -> None:
        """Fill a buffer of doubles with the costs of the last nodes. Threads may do so at once."""
