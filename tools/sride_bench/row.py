from typing import NamedTuple


class Row(NamedTuple):
    what: str
    measured: str
    target: str
    method: str
