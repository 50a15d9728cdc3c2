"""The faults. Each strikes at once, or waits for a chosen call to the log or the store."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from sride_bus.checkpoints import load_checkpoint
from sride_bus.errors import Fenced, Unavailable
from tools.simulator.cluster import Cluster
from tools.simulator.connections import Trap
from tools.simulator.machines import Machine

# The calls that each service makes. Those that write come up more often.
_CALLS = {
    "ingest": {"log": "append append append read", "store": "claim claim get claimed read"},
    "matcher": {
        "log": "commit " * 12 + "poll claim read load follow save span",
        "store": "write get",
    },
    "expiry": {"log": "append read span"},
    "notifier": {
        "log": "poll poll read load follow span shares save",
        "store": "write write write write get page read",
    },
}
_MAX_INGEST_SKEW_SECONDS = 280  # Past 300, its commands are rejected, as they are meant to be.
_TRAP_SECONDS = 5


class Faults:
    def __init__(self, cluster: Cluster, say: Callable[[str], None]) -> None:
        self.struck: Counter[str] = Counter()
        self._cluster, self._say = cluster, say
        self._scheduler, self._chance = cluster.scheduler, cluster.chance
        self._servers = cluster.servers
        self._kinds: dict[str, tuple[int, Callable[[Machine], object]]] = {
            "crash": (4, Machine.kill),
            "stop": (2, Machine.stop),
            "freeze": (4, self._freeze),
            "cut off from the log": (2, partial(self._set_route, "log", "cut_until")),
            "cut off from the store": (2, partial(self._set_route, "store", "cut_until")),
            "the log's answers lost": (1, partial(self._set_route, "log", "answers_lost_until")),
            "the store's answers lost": (
                1,
                partial(self._set_route, "store", "answers_lost_until"),
            ),
            "slow log": (1, partial(self._set_route, "log", "slow_until")),
            "slow store": (1, partial(self._set_route, "store", "slow_until")),
            "skewed clock": (1, self._skew),
            "fenced": (2, self._fence),
            "the store loses its last writes": (3, self._fail_over),
            "the store loses everything": (2, self._flush),
            "the store is full": (1, partial(self._fill, "store")),
            "the log's disk is full": (1, partial(self._fill, "log")),
            "the log is down": (1, self._take_log_down),
            "a snapshot is damaged": (1, self._damage_snapshot),
            "old outcomes are deleted": (1, self._delete_old_outcomes),
            "an unreadable command": (1, lambda _: cluster.send_garbage()),
            "the receiver fails": (1, self._fail_receiver),
        }

    def strike(self) -> None:
        chance, machine = self._chance, self._chance.choice(self._cluster.machines)
        weights = [weight for weight, _ in self._kinds.values()]
        (kind,), draw = chance.choices(list(self._kinds), weights), chance.random()
        if draw < 0.3:
            self._strike(kind, machine)
            return
        calls = [(s, c) for s, names in _CALLS[machine.service].items() for c in names.split()]
        (server, call), when = chance.choice(calls), chance.choice(["before", "after"])
        if draw < 0.65:
            strike = partial(self._strike_in_call, kind, machine, f" {when} {server}.{call}")
        else:
            is_late = when == "before" and call in ("append", "commit") and chance.random() < 0.5
            strike = partial(self._fail_call, machine, f"{server}.{call}", when, is_late)
        traps = machine.routes[server].traps
        traps.append(trap := Trap(call, when, strike))
        self._later(_TRAP_SECONDS, lambda: trap in traps and traps.remove(trap))

    def end(self) -> None:
        """What has struck runs its course."""
        for machine in self._cluster.machines:
            machine.process.skew_seconds = 0
            for route in machine.routes.values():
                route.traps.clear()

    def _strike(self, kind: str, machine: Machine, where: str = "") -> None:
        self._count(kind, machine, where)
        self._kinds[kind][1](machine)

    def _strike_in_call(self, kind: str, machine: Machine, where: str, _: object) -> None:
        self._strike(kind, machine, where)
        self._scheduler.sleep(0)  # If its process is now dead or frozen, it stays here.

    def _fail_call(
        self, machine: Machine, call: str, when: str, is_late: bool, effect: Callable[[], object]
    ) -> None:
        def land() -> None:
            with suppress(Fenced):
                effect()

        name = "a commit" if call == "log.commit" else "a call"
        how = "and takes effect later" if is_late else f"{when} taking effect"
        self._count(f"{name} fails {how}", machine, f" {call}")
        if is_late:
            self._later(self._seconds(), land)
        raise Unavailable("the connection broke")

    def _count(self, kind: str, machine: Machine, where: str) -> None:
        self.struck[kind] += 1
        self._say(f"{kind}: {machine.name}{where}")

    def _freeze(self, machine: Machine) -> None:
        machine.process.frozen_until = self._until()

    def _set_route(self, server: str, state: str, machine: Machine) -> None:
        setattr(machine.routes[server], state, self._until())

    def _skew(self, machine: Machine) -> None:
        most = _MAX_INGEST_SKEW_SECONDS if machine.service == "ingest" else 7_200
        machine.process.skew_seconds = self._chance.uniform(-most, most)

    def _fence(self, _: Machine) -> None:
        self._servers.log.claim(self._chance.choice(self._cluster.regions))

    def _fail_over(self, _: Machine) -> None:
        store, replica = self._servers.store, self._servers.store.copy()
        self._later(self._seconds() / 2, lambda: store.restore(replica))

    def _flush(self, _: Machine) -> None:
        self._servers.store.restore(self._servers.empty_store)

    def _fill(self, server: str, _: Machine) -> None:
        self._servers.full_until[server] = self._until()

    def _take_log_down(self, _: Machine) -> None:
        until = self._until()
        for machine in self._cluster.machines:
            machine.routes["log"].cut_until = until

    def _damage_snapshot(self, _: Machine) -> None:
        store, key = self._servers.store, self._chance.choice(self._cluster.regions).log_id
        snapshot = bytearray(store.load_snapshot(key) or b"?")
        place = self._chance.randrange(len(snapshot))
        snapshot[place] ^= 0xFF
        store.save_snapshot(key, bytes(self._chance.choice([snapshot, snapshot[:place]])))

    def _delete_old_outcomes(self, _: Machine) -> None:
        """That takes weeks, which no save of an older checkpoint outlasts."""
        for machine in self._cluster.machines:
            if machine.service == "matcher":
                machine.kill()
        for region in self._cluster.regions:
            if checkpoint := load_checkpoint(self._servers.log, region):
                self._servers.oldest_outcomes[region.partition] = checkpoint.position.outcome_offset

    def _fail_receiver(self, _: Machine) -> None:
        self._cluster.receiver.failing_until = self._until()

    def _seconds(self) -> float:
        """Some are shorter than a group's session, and some longer."""
        return self._chance.choice([0.1, 0.4, 1.2, 3]) * self._chance.uniform(0.5, 1.5)

    def _until(self) -> float:
        return self._scheduler.now + self._seconds()

    def _later(self, seconds: float, action: Callable[[], object]) -> None:
        scheduler = self._scheduler
        scheduler.spawn(lambda: (scheduler.sleep(seconds), action()), scheduler.world)
