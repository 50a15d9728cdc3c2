"""Faults of Redis and its Sentinels."""

from sride_stack.process import wait_for
from sride_stack.proxy import Impairment, both_ways
from tools.chaos.faults.expected import all_works, no_notifier_is_ready, seats_are_booked
from tools.chaos.faults.strike import Strike, fault


def _wait_for_the_failover(strike: Strike) -> None:
    wait_for(lambda: strike.redis.master() is strike.replica, "a failover")


def _demote(strike: Strike) -> None:
    """As the Sentinels would, but they take ten seconds to be sure of a second master."""
    strike.master.client.replicaof("127.0.0.1", strike.replica.front)
    strike.master.client.config_rewrite()


@fault("redis")
def fail_over_and_lose_writes(strike: Strike) -> None:
    master, replica = strike.master, strike.replica
    with strike.proxy.impaired(Impairment([master.process], [replica.process])):
        master.client.set("canary", mark := strike.chance.randbytes(8))
        strike.last(2)
        master.process.kill()
        strike.proxy.drop([master.process])
    _wait_for_the_failover(strike)
    assert replica.client.get("canary") != mark, "the failover lost nothing"
    strike.last(0, all_works)
    master.start()
    _demote(strike)


@fault("redis")
def cut_master_from_its_sentinels(strike: Strike) -> None:
    """The services still reach it, and it takes writes that are thrown away."""
    with strike.proxy.impaired(*both_ways([strike.master.process], strike.redis.processes)):
        _wait_for_the_failover(strike)
        strike.last(2, all_works)
        _demote(strike)


@fault("redis")
def kill_sentinel(strike: Strike) -> None:
    strike.chance.choice(strike.redis.sentinels).process.kill()
    strike.last(2, all_works)


@fault("redis")
def kill_both_redis_servers(strike: Strike) -> None:
    for server in strike.redis.servers:
        server.process.kill()
    strike.last(2, no_notifier_is_ready, seats_are_booked)


@fault("redis")
def flush_redis(strike: Strike) -> None:
    strike.master.client.flushall()


@fault("redis")
def fill_redis(strike: Strike) -> None:
    strike.master.client.config_set("maxmemory", 1)
    try:
        strike.last(3, no_notifier_is_ready, seats_are_booked)
    finally:
        strike.master.client.config_set("maxmemory", 0)


@fault("redis")
def drop_redis_connections(strike: Strike) -> None:
    """Answers are held first, so that writes have landed whose senders never learn it."""
    ends = [strike.master.process], strike.system.processes
    for _ in range(3):
        with strike.proxy.impaired(Impairment(*ends)):
            strike.last(0.3)
            strike.proxy.drop(*ends)
        strike.last(0.7)
