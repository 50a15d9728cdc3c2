"""Holds a sample of a large day's answers to the tests' brute-force oracle.

Usage: python -m tools.check_sample REGION FROM UNTIL [ONE_IN], such as atlanta-metro 7:00 7:30 2000
"""

import gc
import random
import sys

from sride_core import Engine, Matched
from sride_data.regions.opening import open_region
from sride_sim import day_commands
from sride_sim.scenario import parse_scenario
from tests.engine.oracle import Oracle
from tests.engine.world import World


def main(region: str, start: str, until: str, one_in: str = "2000") -> None:
    gc.disable()
    data, dice = open_region(region), random.Random(1)
    engine, world = Engine(data.region), World(data.region)
    oracle, matches, waiters = Oracle(world), 0, 0
    waiting: list[str] = []
    for command in day_commands(data, parse_scenario("1,2,3", start, until, max_transfers=2)):
        for outcome in engine.handle(command):
            if isinstance(outcome, Matched) and dice.randrange(int(one_in)) == 0:
                best = oracle.best(world.people[outcome.request])
                if best != outcome.hops:
                    sys.exit(f"{outcome} is not the best: {best}")
                matches += 1
            world.apply(outcome)
        if (id := getattr(command, "id", "")) in world.people:
            waiting = [*waiting[-5000:], id] if dice.randrange(20) == 0 else waiting
        if waiting and dice.randrange(int(one_in)) == 0:
            person = world.people[dice.choice(waiting)]
            if person.state == "waiting":
                if best := oracle.best(person):
                    sys.exit(f"{person.request} waits, but could ride {best}")
                waiters += 1
                print(f"{matches} matches and {waiters} waiting riders agree", end="\r")
    print(f"{matches} matches and {waiters} waiting riders agree with the oracle")


if __name__ == "__main__":
    main(*sys.argv[1:])
