"""From NumPy's arrays to the forms that the core keeps a map in."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sride_core.model.packing import Numbers, to_numbers
from sride_core.model.paths import StoredSegments
from sride_core.model.streets import StoredLines
from sride_data.importing.streets.map_file import Integers


def numbers(values: NDArray[Any]) -> Numbers:
    return to_numbers(np.rint(values).astype(np.int64).tolist())


def stored_segments(lat: Integers, lon: Integers, tail: Integers, head: Integers) -> StoredSegments:
    """With only the points that the segments use."""
    points, ends = np.unique(np.r_[tail, head], return_inverse=True)
    return StoredSegments(*map(numbers, (lat[points], lon[points], *np.split(ends, 2))))


def stored_lines(lat: NDArray[Any], lon: NDArray[Any], sizes: Any) -> StoredLines:
    return StoredLines(numbers(lat), numbers(lon), numbers(np.r_[0, np.cumsum(sizes)]))
