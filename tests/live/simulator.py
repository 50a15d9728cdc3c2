"""Runs the real matcher in one thread, and crashes or overtakes it at any call to a server.

A seed decides everything, so `Simulation(day, seed).run()` repeats a failure.
"""

import itertools
import random
from collections import Counter
from contextlib import closing, suppress

from sride_bus.checkpoints import decode_checkpoint
from sride_bus.commands import DEAD_LETTER, encode_command
from sride_bus.errors import Fenced, Unavailable
from sride_bus.log import Blob, Span, Topic
from sride_bus.outcomes import ENVELOPE
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_cli.provisioning import provision_region
from sride_core import Configure, Engine
from sride_matcher.settings import MatcherSettings
from sride_matcher.worker import RegionWorker


class Crash(BaseException):
    pass


class Watched:
    """Lets the simulation interrupt before and after each call."""

    def __init__(self, target, interrupt):
        self.target, self.interrupt = target, interrupt

    def __getattr__(self, name):
        def call(*arguments):
            self.interrupt(f"before {name}")
            result = getattr(self.target, name)(*arguments)
            self.interrupt(f"after {name}")
            return Watched(result, self.interrupt) if name in ("claim", "follow") else result

        return getattr(self.target, name) if name == "close" else call


class AgeingLog(SqliteLog):
    """Matchers cannot see the outcomes before `floor`, as if retention had deleted them."""

    floor = 0

    def span(self, topic, partition):
        span = super().span(topic, partition)
        return Span(self.floor, span.end) if topic is Topic.OUTCOMES else span

    def read(self, topic, partition, start=0):
        floor = self.floor if topic is Topic.OUTCOMES else 0
        return super().read(topic, partition, max(start, floor))


class Simulation:
    def __init__(self, data, commands, seed):
        self.data, self.chance = data, random.Random(seed)
        self.log, self.store = AgeingLog(":memory:"), SqliteStore(":memory:")
        self.region = provision_region(self.log, data, "replay")
        self.unsent = iter(commands)
        self.sent = [Configure(0, data.region)]
        self.workers, self.saves = [], []
        self.crashes = Counter()
        self.calm = self.overtaking = False

    def run(self):
        """Returns how often a matcher crashed at each step."""
        with closing(self.log), closing(self.store):
            while self.send():
                for _ in range(3):
                    self.act()
                if self.chance.random() < 0.1:
                    self.let_weeks_pass()
            self.calm = True
            self.start()
            while self.workers[-1].step(0):
                pass
            self.judge()
        return self.crashes

    def send(self):
        commands = list(itertools.islice(self.unsent, self.chance.randint(1, 20)))
        if commands and self.chance.random() < 0.1:
            commands.append(None)
        self.sent += commands
        values = [encode_command(command) if command else b"\x82" for command in commands]
        return self.log.append(self.region, values).result()

    def act(self):
        actions = [self.step, self.start, self.save, self.spoil_snapshot]
        (action,) = self.chance.choices(actions, [8 * bool(self.workers), 2, 3, 1])
        with suppress(Crash, Fenced, Unavailable):
            action()

    def interrupt(self, step):
        draw = self.chance.random()
        if self.calm or draw > 0.08:
            return
        if draw < 0.04:
            self.crashes[step] += 1
            raise Crash if draw < 0.03 else Unavailable("the simulation says so")
        if not self.overtaking:
            self.overtaking = True
            for _ in range(3):
                self.act()
            self.overtaking = False

    def start(self):
        """Earlier workers stay, as stale owners."""
        always = 1e-9
        settings = MatcherSettings("default", always, self.chance.choice([always, 3600]))
        log, store = Watched(self.log, self.interrupt), Watched(self.store, self.interrupt)
        self.workers.append(RegionWorker(log, store, self.region, settings, (), self.saves.append))

    def step(self):
        index = self.chance.choice([-1, self.chance.randrange(len(self.workers))])
        worker = self.workers.pop(index)
        worker.step(0)
        self.workers.append(worker)

    def save(self):
        """In any order, so an old snapshot may replace a newer one."""
        if self.saves:
            self.saves.pop(self.chance.randrange(len(self.saves)))()

    def spoil_snapshot(self):
        snapshot = bytearray(self.store.load_snapshot(self.region.log_id) or b"?")
        place = int(self.chance.random() * len(snapshot))
        snapshot[place] ^= 0xFF
        spoilt = self.chance.choice([snapshot, snapshot[:place], b""])
        self.store.save_snapshot(self.region.log_id, bytes(spoilt))

    def let_weeks_pass(self):
        self.workers.clear()
        self.saves.clear()
        if checkpoint := self.log.load(Blob.CHECKPOINTS, self.region.partition):
            self.log.floor = decode_checkpoint(checkpoint, self.region).position.outcome_offset

    def judge(self):
        """The history must be that of one engine which never crashed."""
        self.log.floor, outcomes = 0, []
        for record in self.log.read(Topic.OUTCOMES, self.region.partition):
            envelope = ENVELOPE.decode(record.value)
            assert envelope.number == len(outcomes) + 1
            outcomes += envelope.outcomes
        records = self.log.read(Topic.DEAD_LETTERS, self.region.partition)
        dead = [DEAD_LETTER.decode(record.value) for record in records]
        assert [each.offset for each in dead] == [n for n, c in enumerate(self.sent) if not c]
        engine = Engine(self.data.region, travel=self.data.travel_times(by_period=True))
        assert outcomes == [
            outcome
            for command in self.sent
            for outcome in (engine.handle(command) if command else engine.reject(dead[0].reason))
        ]
