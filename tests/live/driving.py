"""Runs services inside the test, and talks to them through the log."""

import threading
from contextlib import contextmanager

from sride_bus.commands import encode_command
from sride_bus.log import Topic
from sride_bus.outcomes import ENVELOPE
from sride_service.runtime import run_services
from sride_stack.process import wait_for


@contextmanager
def running(*services):
    stop = threading.Event()
    thread = threading.Thread(target=run_services, args=(services, stop))
    thread.start()
    try:
        yield services[0]
        assert not stop.is_set(), "a service failed"
    finally:
        stop.set()
        thread.join()


def envelopes(log, region, start=0):
    return [
        ENVELOPE.decode(each.value) for each in log.read(Topic.OUTCOMES, region.partition, start)
    ]


def outcomes(log, region):
    return [outcome for envelope in envelopes(log, region) for outcome in envelope.outcomes]


def answer(log, region, *commands):
    """Sends commands, or bytes, and returns their outcomes."""
    start = log.span(Topic.OUTCOMES, region.partition).end
    values = [each if isinstance(each, bytes) else encode_command(each) for each in commands]
    causes = [offset + 1 for offset in log.append(region, values).result()]

    def found():
        new = [each for envelope in envelopes(log, region, start) for each in envelope.outcomes]
        return new and new[-1].cause >= causes[-1] and [o for o in new if o.cause in causes]

    return wait_for(found, "outcomes", 40)


def kinds(found):
    return " ".join(outcome.__struct_config__.tag for outcome in found)
