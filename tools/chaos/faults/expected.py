"""What the table of failures in docs/operations.md promises while a fault lasts."""

import time

from sride_stack.process import wait_for
from tools.chaos.faults.strike import Strike


def all_works(strike: Strike) -> None:
    strike.trial.wait_for_a_booking()


def commands_are_taken(strike: Strike) -> None:
    before = strike.app.acknowledged
    wait_for(lambda: strike.app.acknowledged > before + 2, "commands to be acknowledged")


def commands_are_refused(strike: Strike) -> None:
    before = strike.app.refused
    wait_for(lambda: strike.app.refused > before + 1, "commands to be refused")
    acknowledged = strike.app.acknowledged
    time.sleep(2)
    assert strike.app.acknowledged == acknowledged, "a command was acknowledged all the same"


def status_is_served(strike: Strike) -> None:
    wait_for(lambda: strike.app.read(strike.app.trips[0]) == 200, "a status")


def seats_are_booked(strike: Strike) -> None:
    def matches() -> float:
        facts = {"region": strike.trial.town.name, "type": "matched"}
        return sum(m.metric("sride_outcomes_total", **facts) for m in strike.system.all("matcher"))

    before = matches()
    wait_for(lambda: matches() > before, "a match")


def the_other_matcher_takes_over(strike: Strike) -> None:
    (other,) = (each for each in strike.system.all("matcher") if each is not strike.matcher)
    wait_for(lambda: other.metric("sride_region_matching", region=strike.region.name), "a takeover")


def no_notifier_is_ready(strike: Strike) -> None:
    notifiers = strike.system.all("notifier")
    wait_for(lambda: not any(each.ready() for each in notifiers), "the notifiers to be unready")
