from typing import Any, final

import numpy as np
from numpy.typing import NDArray

NO_WAY_SECONDS: int

@final
class RouteSearch:
    """Exact for any matrix. A route of NO_WAY_SECONDS or more counts as none."""

    def __init__(self, seconds: NDArray[np.integer[Any]]) -> None: ...
    def routes(
        self, origins: NDArray[np.integer[Any]], destinations: NDArray[np.integer[Any]], legs: int
    ) -> NDArray[np.int32]:
        """A row of `legs + 1` stops for each trip, with -1 between the ends if none exists."""
