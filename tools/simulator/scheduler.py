"""The simulated clock, and the greenlets that stand for the threads of every process."""

import asyncio
import heapq
import itertools
import random
import sys
from collections.abc import Callable
from dataclasses import dataclass

from greenlet import getcurrent, greenlet

EPOCH = 1_800_000_000
_JITTER_SECONDS = 0.0005  # A thread that is woken runs this much later at most, so orders vary.


@dataclass(eq=False)
class Process:
    """A dead one's threads never run again, so nothing of it is cleaned up."""

    name: str
    alive: bool = True
    frozen_until: float = 0
    skew_seconds: float = 0


class SimulatedThread(greenlet):
    process: Process
    turn = 0
    """It counts the times that the thread has gone on, so that a late wake-up is passed over."""


class Scheduler:
    """A thread runs until it waits. Time then moves to the next thing that is due."""

    def __init__(self, seed: int) -> None:
        self.now, self.switches = 1_000.0, 0
        self.world = Process("world")
        self._chance, self._order = random.Random(seed), itertools.count()
        self._due: list[tuple[float, int, SimulatedThread, int]] = []
        self._threads: set[SimulatedThread] = set()  # One that is collected would be unwound.
        self._main = getcurrent()

    @property
    def process(self) -> Process:
        return getattr(getcurrent(), "process", self.world)

    def monotonic(self) -> float:
        self.now += 1e-7  # Or a loop that waits for the clock to move would never end.
        return self.now

    def time(self) -> float:
        return EPOCH + self.now + self.process.skew_seconds

    def spawn(self, action: Callable[[], object], process: Process | None = None) -> None:
        """An exception that it does not catch ends the simulation."""
        thread = SimulatedThread(action, self._main)
        thread.process = process or self.process
        self._threads.add(thread)
        self._waker_of(thread)()

    def waker(self) -> Callable[[], None]:
        """It ends this thread's next wait, and no later one."""
        return self._waker_of(getcurrent())

    def sleep(self, seconds: float | None) -> None:
        thread = getcurrent()
        if seconds is not None:
            self._add(self.now + max(0, seconds), thread, thread.turn)
        # Python keeps these for each real thread.
        loop, hooks = asyncio._get_running_loop(), sys.get_asyncgen_hooks()
        asyncio._set_running_loop(None)
        self._main.switch()
        asyncio._set_running_loop(loop)
        sys.set_asyncgen_hooks(*hooks)

    def run(self, action: Callable[[], object]) -> None:
        """Until the action returns."""
        done: list[object] = []
        self.spawn(lambda: done.append(action()))
        while not done:
            due, _, thread, turn = heapq.heappop(self._due)
            if turn != thread.turn or not thread.process.alive:
                continue
            self.now = max(self.now, due)
            if thread.process.frozen_until > self.now:
                self._add(thread.process.frozen_until + self._jitter(), thread, turn)
                continue
            thread.turn += 1
            self.switches += 1
            thread.switch()
            if thread.dead:
                self._threads.discard(thread)

    def _waker_of(self, thread: SimulatedThread) -> Callable[[], None]:
        turn = thread.turn
        return lambda: self._add(self.now + self._jitter(), thread, turn)

    def _jitter(self) -> float:
        return self._chance.random() * _JITTER_SECONDS

    def _add(self, due: float, thread: SimulatedThread, turn: int) -> None:
        heapq.heappush(self._due, (due, next(self._order), thread, turn))
