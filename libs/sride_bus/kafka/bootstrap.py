"""Starts a client from whichever of several addresses answers first."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import TypeVar

from sride_bus.addresses import Address

_HEAD_START_SECONDS = 0.5
_T = TypeVar("_T")


def in_background(action: Callable[[], _T]) -> Future[_T]:
    """On a thread that does not keep the process from ending."""
    result: Future[_T] = Future()

    def run() -> None:
        try:
            result.set_result(action())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return result


def first_to_answer(
    addresses: Sequence[Address], connect: Callable[[Address], _T], close: Callable[[_T], None]
) -> tuple[Address, _T]:
    """Each has a head start on the next. If all fail, this raises the first one's error."""
    if len(addresses) == 1:
        return addresses[0], connect(addresses[0])
    tries: dict[Future[_T], Address] = {}

    def discard(late: Future[_T]) -> None:
        if not late.exception():
            close(late.result())

    untried, pending = list(addresses), set[Future[_T]]()
    while untried or pending:
        if untried:
            address = untried.pop(0)
            started = in_background(partial(connect, address))
            tries[started] = address
            pending.add(started)
        done, pending = wait(pending, _HEAD_START_SECONDS if untried else None, FIRST_COMPLETED)
        if first := next((each for each in done if not each.exception()), None):
            for other in tries.keys() - {first}:
                other.add_done_callback(discard)
            return tries[first], first.result()
    return addresses[0], next(iter(tries)).result()
