"""Each fault breaks something, and then puts back what an orchestrator would."""

import signal
import time
from collections.abc import Callable
from contextlib import closing

import redis

from sride_bus.commands import encode_command
from sride_bus.kafka.clients import Clients
from sride_bus.log import Topic
from sride_bus.redis.store import RedisStore
from sride_bus.registry import Registration
from sride_core import Expire, limits
from sride_stack.process import wait_for
from sride_stack.system import ServiceProcess
from tools.chaos.trial import Trial


def _a_region_and_its_matcher(trial: Trial) -> tuple[Registration, ServiceProcess]:
    region = trial.chance.choice([trial.day, trial.day, trial.town])
    return region, wait_for(lambda: trial.system.owner(region.name), "a region's matcher")


def _killing(service: str) -> Callable[[Trial], None]:
    def kill(trial: Trial) -> None:
        (process,) = trial.system.all(service)
        process.kill()
        process.start()

    return kill


def kill_matcher(trial: Trial) -> None:
    _, matcher = _a_region_and_its_matcher(trial)
    matcher.kill()
    matcher.start()


def stop_matcher(trial: Trial) -> None:
    _, matcher = _a_region_and_its_matcher(trial)
    if status := matcher.stop():
        raise AssertionError(f"SIGTERM ended a matcher with status {status}")
    matcher.start()


def freeze_matcher(trial: Trial) -> None:
    """It wakes once the other has taken its region, and believes that the region is its own."""
    region, frozen = _a_region_and_its_matcher(trial)
    (other,) = (each for each in trial.system.all("matcher") if each is not frozen)
    frozen.signal(signal.SIGSTOP)
    try:
        wait_for(lambda: other.metric("sride_region_matching", region=region.name), "a takeover")
    finally:
        frozen.signal(signal.SIGCONT)


def corrupt_snapshot(trial: Trial) -> None:
    region, matcher = _a_region_and_its_matcher(trial)
    with closing(RedisStore(trial.redis.url)) as store:
        snapshot = bytearray(wait_for(lambda: store.load_snapshot(region.log_id), "a snapshot"))
        matcher.kill()
        snapshot[trial.chance.randrange(len(snapshot))] ^= 0xFF
        store.save_snapshot(region.log_id, bytes(snapshot))
    matcher.start()


def restart_broker(trial: Trial) -> None:
    trial.kafka.process.kill()
    trial.kafka.start()


def flush_redis(trial: Trial) -> None:
    with redis.Redis.from_url(trial.redis.url) as client:
        client.flushall()


def stop_redis(trial: Trial) -> None:
    """A matcher has to recover meanwhile."""
    trial.redis.process.kill()
    try:
        stop_matcher(trial)
        time.sleep(1)
    finally:
        trial.redis.start()


def write_garbage(trial: Trial) -> None:
    """Into the commands of both regions and the outcomes of one. One is a broken clock's time."""
    wild = encode_command(Expire(limits.LAST_TIME))
    junk = [wild[:-2], b"\xc1" + trial.chance.randbytes(50), b""]
    trial.log.append(trial.day, junk).result()
    trial.log.append(trial.town, [*junk, wild]).result()
    trial.garbage += 2 * len(junk) + 1
    clients = Clients(trial.system.kafka)
    with closing(clients.producer()) as producer:
        producer.send(clients.name(Topic.OUTCOMES), junk[1], partition=trial.day.partition).get(10)


def hang_receiver(trial: Trial) -> None:
    trial.receiver.awake.clear()
    time.sleep(3)
    trial.receiver.awake.set()


FAULTS: dict[str, Callable[[Trial], None]] = {
    "kill ingest": _killing("ingest"),
    "kill expiry": _killing("expiry"),
    "kill notifier": _killing("notifier"),
    "kill matcher": kill_matcher,
    "stop matcher": stop_matcher,
    "freeze matcher": freeze_matcher,
    "corrupt snapshot": corrupt_snapshot,
    "restart broker": restart_broker,
    "flush redis": flush_redis,
    "stop redis": stop_redis,
    "write garbage": write_garbage,
    "hang receiver": hang_receiver,
}
# These need nothing else to be working, so they can strike along with any other.
ALONGSIDE = {"kill ingest", "kill expiry", "kill notifier", "hang receiver"}
