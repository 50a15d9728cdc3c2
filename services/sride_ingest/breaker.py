"""Keeps a store that hangs from slowing the work that can do without it."""

import math
import time
from collections.abc import Callable

from sride_bus.errors import Unavailable, Unreadable

_PAUSE_SECONDS = 1


class CircuitBreaker:
    def __init__(self) -> None:
        self._next_try = 0.0

    def attempt(self, action: Callable[[], object]) -> None:
        """After a failure, one caller at a time tries again, and the others skip the action."""
        if time.monotonic() < self._next_try:
            return
        if self._next_try:
            self._next_try = math.inf
        next_try = 0.0
        try:
            action()
        except (Unavailable, Unreadable):
            next_try = time.monotonic() + _PAUSE_SECONDS
        finally:
            self._next_try = next_try
