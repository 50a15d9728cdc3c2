"""The notifier: one group keeps each region's status, and another delivers its webhooks."""

import asyncio
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, suppress
from functools import partial

import uvloop

from sride_bus.log import Log, Topic
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_bus.timetable import LazyTimetable
from sride_core import InputError
from sride_core.rules.regions import check_range
from sride_notifier.delivery import WebhookDelivery
from sride_notifier.receivers import Receiver, read_receivers
from sride_notifier.settings import NotifierSettings
from sride_notifier.status_service import StatusService
from sride_notifier.status_writer import StaleWriter
from sride_service.regions import RegionThreads
from sride_service.runtime import Service
from sride_status.languages.language import Languages
from sride_status.presenter import Presenter
from sride_status.records import Notice
from sride_status.store import StatusStore

WEBHOOKS = "webhooks"
_POLL_SECONDS = 0.25


def notifier_services(log: Log, store: Store, settings: NotifierSettings) -> list[Service]:
    """Raises InputError for bad settings."""
    check_range("--keep-hours", settings.keep_hours, 1, 30 * 24)
    check_range("--report-days", settings.report_days or 0, 0, 3_660)
    receivers = read_receivers(settings)
    status = StatusService(log, store, settings, receivers, partial(_delivered, log))
    return [status, _WebhookService(log, store, settings, receivers)] if receivers else [status]


class _WebhookService(RegionThreads):
    """Its group's offset is the cause up to which every notice has been delivered.

    That is in the log, so after the store is lost, deliveries start again from there.
    """

    def __init__(
        self, log: Log, store: Store, settings: NotifierSettings, receivers: list[Receiver]
    ) -> None:
        super().__init__(WEBHOOKS, log, WEBHOOKS, Topic.COMMANDS, self._deliver)
        if not 0 < settings.webhook_timeout_seconds <= 60:
            raise InputError("--webhook-timeout-seconds: must be above 0, up to the limit of 60")
        self._store, self._receivers = store, receivers
        self._languages = Languages(settings.languages_dir)
        self._timeout_seconds = settings.webhook_timeout_seconds
        self._pauses = _pauses(settings.webhook_retry_seconds)

    def _deliver(self, registration: Registration, stop: threading.Event) -> None:
        receivers = [each for each in self._receivers if each.serves(registration.name)]
        if not receivers:
            stop.wait()
            return
        try:
            uvloop.run(self._run_deliveries(registration, receivers, stop))
        except ExceptionGroup as group:
            error: Exception = group
            while isinstance(error, ExceptionGroup):
                error = error.exceptions[0]
            if not isinstance(error, StaleWriter):
                raise error from None

    async def _run_deliveries(
        self, registration: Registration, receivers: list[Receiver], stop: threading.Event
    ) -> None:
        from sride_notifier.sender import WebhookSender  # Slow to import, and most never need it.

        # Each delivery keeps a thread waiting on the stream, and needs another to save.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(2 * len(receivers)))
        statuses = StatusStore(self._store, registration)
        presenter = self._presenter(registration, statuses)

        async def send(receiver: Receiver, sender: WebhookSender, notice: Notice) -> str | None:
            return await sender.send(presenter.notice(notice, receiver.ids(notice)))

        async with AsyncExitStack() as stack, asyncio.TaskGroup() as tasks:
            deliveries = []
            for receiver in receivers:
                sender = WebhookSender(receiver, self._timeout_seconds)
                stack.push_async_callback(sender.close)
                sending = partial(send, receiver, sender)
                delivery = WebhookDelivery(
                    receiver, registration.region, statuses, sending, self._pauses
                )
                tasks.create_task(delivery.run(partial(_delivered, self._log, registration), stop))
                deliveries.append(delivery)
            while not stop.is_set():
                await asyncio.sleep(_POLL_SECONDS)
                if delivered := min(each.delivered for each in deliveries):
                    self.mark(registration.partition, delivered)
                if (latest := self._log.regions()[registration.name]) != presenter.registration:
                    presenter = self._presenter(latest, statuses)

    def _presenter(self, registration: Registration, statuses: StatusStore) -> Presenter:
        timetable = LazyTimetable(self._log, registration)
        return Presenter(registration, statuses, self._languages, timetable)


def _delivered(log: Log, registration: Registration) -> int:
    share = log.shares(WEBHOOKS, Topic.COMMANDS).get(registration.partition)
    return (share.next_offset if share else None) or 0


def _pauses(text: str) -> list[float]:
    with suppress(ValueError):
        pauses = [float(each) for each in text.split(",")]
        if all(0 < each < math.inf for each in pauses):
            return pauses
    raise InputError("--webhook-retry-seconds: must be numbers above 0 with commas, such as 1,5,30")
