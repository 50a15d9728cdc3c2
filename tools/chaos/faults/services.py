"""Faults of SRide's own processes, of their networks and clocks, and of the app's receiver."""

import sys
import time
from contextlib import closing
from pathlib import Path

from sride_bus.redis.store import RedisStore
from sride_stack.process import wait_for
from sride_stack.proxy import Impairment, both_ways
from sride_stack.system import HTTP, SERVICES, ServiceProcess
from tools.chaos.faults.expected import (
    all_works,
    commands_are_taken,
    seats_are_booked,
    the_other_matcher_takes_over,
)
from tools.chaos.faults.strike import FAULTS, Fault, Strike, fault, frozen

_PAST_THE_SESSION_SECONDS = 8


def _skewed(seconds: int) -> list[str]:
    return [sys.executable, "-P", str(Path(__file__).parents[1] / "skewed.py"), str(seconds)]


def _target(strike: Strike, service: str) -> ServiceProcess:
    return strike.matcher if service == "matcher" else strike.any(service)


def _add_faults_of(service: str) -> None:
    def kill(strike: Strike) -> None:
        process = _target(strike, service)
        process.kill()
        strike.last(0, all_works)
        process.start()

    def skew(strike: Strike) -> None:
        """It stays wrong until the next such fault. Those that stamp commands stay in the limit."""
        process, stamps = _target(strike, service), service in ("ingest", "expiry")
        process.kill()
        seconds = strike.chance.choice([-3600, 120 if stamps else 3600])
        process.command = [*_skewed(seconds), "run", service]
        process.start()

    FAULTS[f"kill {service}"] = Fault(frozenset([service]), kill)
    FAULTS[f"skew clock of {service}"] = Fault(frozenset([service]), skew)


for _service in SERVICES:
    _add_faults_of(_service)


@fault("matcher", "kafka")
def stop_matcher(strike: Strike) -> None:
    strike.matcher.restart()


@fault("matcher")
def freeze_matcher(strike: Strike) -> None:
    """It wakes once the other has its region, and believes that the region is its own."""
    with frozen(strike.matcher):
        strike.last(_PAST_THE_SESSION_SECONDS, the_other_matcher_takes_over, all_works)


@fault("matcher")
def cut_matcher_from_kafka(strike: Strike) -> None:
    cut = both_ways([strike.matcher], strike.kafka.processes)
    strike.split(cut, _PAST_THE_SESSION_SECONDS, the_other_matcher_takes_over, all_works)


@fault("matcher")
def cut_matcher_from_kafka_one_way(strike: Strike) -> None:
    """Its writes land, and it hears nothing."""
    cut = Impairment(strike.kafka.processes, [strike.matcher])
    strike.split((cut,), _PAST_THE_SESSION_SECONDS, the_other_matcher_takes_over, all_works)


@fault("matcher")
def cut_matcher_from_redis(strike: Strike) -> None:
    strike.split(both_ways([strike.matcher], strike.redis.processes), 6, all_works)


@fault("matcher", "redis")
def corrupt_snapshot(strike: Strike) -> None:
    log_id = strike.region.log_id
    with closing(RedisStore(strike.redis.settings)) as store:
        strike.matcher.kill()
        snapshot = bytearray(store.load_snapshot(log_id) or b"none")
        snapshot[strike.chance.randrange(len(snapshot))] ^= 0xFF
        store.save_snapshot(log_id, bytes(snapshot))
    strike.matcher.start()


@fault("notifier")
def freeze_notifier(strike: Strike) -> None:
    with frozen(strike.any("notifier")):
        strike.last(_PAST_THE_SESSION_SECONDS, all_works)


@fault("notifier")
def cut_notifier_from_redis(strike: Strike) -> None:
    strike.split(both_ways([strike.any("notifier")], strike.redis.processes), 6, seats_are_booked)


@fault("ingest")
def cut_ingest_from_kafka(strike: Strike) -> None:
    """What it has given up on arrives late, after the app has sent it to the other replica."""
    cut = Impairment([strike.any("ingest")], strike.kafka.processes)
    strike.split((cut,), 11)


@fault("expiry")
def kill_every_expiry(strike: Strike) -> None:
    for process in strike.system.all("expiry"):
        process.kill()
    strike.last(2, all_works)
    for process in strike.system.all("expiry"):
        process.start()


@fault("ingest", "kafka")
def run_ingest_ten_minutes_fast(strike: Strike) -> None:
    """A further replica, since the app could not tell its rejections from lost bookings."""
    trial, at = strike.trial, int(time.time()) + 7_200
    ride = {"origin": "B", "destination": "A", "earliest": at, "latest": at, "arrive_by": at + 900}
    ride["id"] = f"wild{trial.garbage}"
    fast = ServiceProcess("ingest", trial.folder / "fast.log", trial.system.variables, _skewed(600))
    fast.start()
    try:
        fast.wait_ready()
        url = f"{fast.url}/v1/regions/{trial.town.name}/requests"
        answer = HTTP.post(url, json=ride, headers=strike.app.headers, timeout=30)
    finally:
        fast.kill()
    assert answer.status_code == 202, answer.text
    trial.garbage += 1
    rejected = trial.town.name, "request.rejected", ride["id"]
    strike.last(0, lambda _: wait_for(lambda: rejected in trial.receiver.arrivals, "a rejection"))


@fault("receiver")
def hang_receiver(strike: Strike) -> None:
    strike.trial.receiver.awake.clear()
    try:
        strike.last(3, commands_are_taken)
    finally:
        strike.trial.receiver.awake.set()
