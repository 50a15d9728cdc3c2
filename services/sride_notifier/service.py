"""The notifier: one group keeps each region's status, and another delivers its webhooks."""

import asyncio
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, closing, suppress
from functools import partial

import uvloop

from sride_bus.log import NOTIFIERS, Log, Topic
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_core import InputError
from sride_core.rules.regions import check_range
from sride_notifier.delivery import WebhookDelivery
from sride_notifier.erasing import Erasures
from sride_notifier.receiver_queue import ReceiverQueue
from sride_notifier.receivers import Receiver, read_receivers
from sride_notifier.restoring import forget_if_ahead
from sride_notifier.settings import NotifierSettings
from sride_notifier.status_writer import StaleWriter, StatusWriter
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
    status = _StatusService(log, store, settings, receivers)
    return [status, _WebhookService(log, store, settings, receivers)] if receivers else [status]


class _StatusService(RegionThreads):
    def __init__(
        self, log: Log, store: Store, settings: NotifierSettings, receivers: list[Receiver]
    ):
        super().__init__("notifier", log, NOTIFIERS, Topic.OUTCOMES, self._keep)
        self._store, self._settings, self._receivers = store, settings, receivers

    def problem(self) -> str | None:
        self._store.ping()
        if problem := super().problem():
            return problem
        for registration in self.owned():
            StatusStore(self._store, registration).head()
        return None

    def _keep(self, registration: Registration, stop: threading.Event) -> None:
        statuses, partition = StatusStore(self._store, registration), registration.partition
        names = [each.name for each in self._receivers if each.serves(registration.name)]
        receiver_queues = [ReceiverQueue(statuses, name) for name in names]
        forget_if_ahead(self._log, statuses, registration)
        with suppress(StaleWriter):
            keep_seconds, days = 3_600 * self._settings.keep_hours, self._settings.report_days or 0
            writer = StatusWriter(registration, statuses, keep_seconds, receiver_queues, days)
            erasures = Erasures(self._log, statuses, registration)
            writer.catch_up(self._log, stop)
            with closing(self._log.follow(Topic.OUTCOMES, partition, writer.head.offset)) as reader:
                while not stop.is_set():
                    self.mark(partition, writer.head.offset)
                    writer.take(reader.poll(_POLL_SECONDS))
                    writer.finish_erasures(erasures)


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
        presenter = Presenter(registration, statuses, self._languages)

        async def send(sender: WebhookSender, notice: Notice) -> str | None:
            return await sender.send(presenter.notice(notice))

        async with AsyncExitStack() as stack, asyncio.TaskGroup() as tasks:
            deliveries = []
            for receiver in receivers:
                sender = WebhookSender(receiver, self._timeout_seconds)
                stack.push_async_callback(sender.close)
                delivery = WebhookDelivery(
                    receiver, registration.region, statuses, partial(send, sender), self._pauses
                )
                tasks.create_task(delivery.run(partial(self._marked, registration), stop))
                deliveries.append(delivery)
            while not stop.is_set():
                await asyncio.sleep(_POLL_SECONDS)
                if delivered := min(each.delivered for each in deliveries):
                    self.mark(registration.partition, delivered)
                if (latest := self._log.regions()[registration.name]) != presenter.registration:
                    presenter = Presenter(latest, statuses, self._languages)

    def _marked(self, registration: Registration) -> int:
        share = self._log.shares(WEBHOOKS, Topic.COMMANDS).get(registration.partition)
        return (share.next_offset if share else None) or 0


def _pauses(text: str) -> list[float]:
    with suppress(ValueError):
        pauses = [float(each) for each in text.split(",")]
        if all(0 < each < math.inf for each in pauses):
            return pauses
    raise InputError("--webhook-retry-seconds: must be numbers above 0 with commas, such as 1,5,30")
