"""Bugs to plant in the services, to show that the simulator and its judges would find them."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress

from sride_bus.errors import Unavailable
from sride_expiry.service import Expiry
from sride_ingest.intake.submitting import Intake
from sride_ingest.streams import RegionSource, Source
from sride_ingest.undecided import UndecidedCommands
from sride_matcher.worker import RegionWorker
from sride_notifier.delivery import WebhookDelivery


def _acknowledge_a_failed_write() -> None:
    take_causes = Intake._take_causes

    async def planted(intake: Intake, submission, items, written: Future) -> None:
        with suppress(Unavailable):
            await take_causes(intake, submission, items, written)

    Intake._take_causes = planted


def _trust_the_store_on_unknown_trips() -> None:
    UndecidedCommands.about = lambda *_: []


def _resume_a_stream_from_now() -> None:
    RegionSource.__init__ = lambda source, context, _: Source.__init__(source, context, None)


def _go_on_after_a_failed_commit() -> None:
    step = RegionWorker.step

    def planted(worker: RegionWorker, timeout_seconds: float) -> int:
        with suppress(Unavailable):
            return step(worker, timeout_seconds)
        return 0

    RegionWorker.step = planted


def _settle_a_notice_before_it_is_delivered() -> None:
    take = WebhookDelivery._take

    def planted(delivery: WebhookDelivery, batch) -> None:
        take(delivery, batch)
        delivery._unsettled.clear()

    WebhookDelivery._take = planted


def _give_up_the_clock_after_a_failure() -> None:
    def planted(expiry: Expiry, stop) -> None:
        with suppress(Unavailable):
            while not stop.wait(1):
                expiry.tick()
        Expiry.tick = lambda _: None
        stop.wait()

    Expiry.run = planted


BUGS: dict[str, Callable[[], None]] = {
    "ingest-acknowledges-a-failed-write": _acknowledge_a_failed_write,
    "ingest-trusts-the-store": _trust_the_store_on_unknown_trips,
    "ingest-resumes-streams-from-now": _resume_a_stream_from_now,
    "matcher-goes-on-after-a-failed-commit": _go_on_after_a_failed_commit,
    "notifier-settles-before-delivery": _settle_a_notice_before_it_is_delivered,
    "expiry-gives-up": _give_up_the_clock_after_a_failure,
}
