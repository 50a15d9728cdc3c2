"""What a reader wants of a table's columns, and what it gets."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_data.tables import cells
from sride_data.tables.table import Table

RowArrays = list[NDArray[Any]]  # the rows' line numbers, then an array for each field

_NO_LIMIT = 1e300


class Field(NamedTuple):
    column: int
    convert: Callable[[str], float]
    dtype: type[np.number[Any]] = np.int32
    plain_up_to: float | None = None  # `convert` leaves plain numbers from 0 to this as they are


def amount(table: Table, column: int, most: float = _NO_LIMIT, may_lack: bool = False) -> Field:
    """A number that is not negative. Where it may lack, an empty cell is NaN."""

    def convert(text: str) -> float:
        if may_lack and cells.is_blank(text):
            return math.nan
        if may_lack and most == _NO_LIMIT and text.lower() in ("inf", "infinity"):
            return math.inf
        value = table.number(text)
        if not 0 <= value <= most:
            cause = "is negative" if value < 0 else f"is above the limit of {most:,.10g}"
            raise InputError(f"{text[:40]} {cause}")
        return value

    return Field(column, convert, np.float64, most if table.decimal_point else None)
