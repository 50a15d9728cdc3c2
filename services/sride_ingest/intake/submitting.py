"""Takes a call's commands: screens them, makes them durable, and waits for decisions if asked."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AsyncExitStack
from functools import partial

from sride_bus.commands import encode_command
from sride_bus.store import Changes
from sride_core import Expire, Report
from sride_ingest import limits, metrics
from sride_ingest.call_batcher import CallBatcher
from sride_ingest.intake.decisions import pending_answer, wait_for_decisions
from sride_ingest.intake.idempotency import claim_key, note_written
from sride_ingest.intake.pacing import Pacer
from sride_ingest.intake.quota import TripQuota
from sride_ingest.intake.records import HttpAnswer, Outgoing, Submission, Submitted
from sride_ingest.intake.screening import check_against_store, check_fields, screen
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_ingest.settings import IngestSettings
from sride_ingest.shares import FairShare
from sride_ingest.throttle import Throttle

_NOT_WRITTEN = Problem(503, "the command was not written")


class Intake:
    """For one region. Large calls are worked on in their client's share of `large`."""

    def __init__(
        self, context: RegionContext, settings: IngestSettings, throttle: Throttle, large: FairShare
    ) -> None:
        self._context, self._throttle, self._large = context, throttle, large
        self._quota = TripQuota(context, settings.max_trips, settings.max_days_ahead)
        self._screening = CallBatcher(partial(screen, context, self._quota))
        rate = settings.cost_limit or max(settings.rate_limit, limits.LEAST_COST_RATE)
        self._pacers: dict[str | None, Pacer] = defaultdict(
            lambda: Pacer(context.feed, rate, large.active)
        )

    async def submit(
        self, submission: Submission, wait_seconds: float, idempotency_key: str = ""
    ) -> list[HttpAnswer]:
        """An answer for each body. Only a single command may have a key."""
        if submission.is_large:
            await self._screen_large(submission)
        else:
            await self._screening.add(submission)
        try:
            await self._send(submission, wait_seconds, idempotency_key)
        except Exception:
            await self._give_up([item for item in submission.unanswered() if not item.cause])
            raise
        pending = partial(pending_answer, self._context, submission)
        return [i if isinstance(i, Problem) else i.answer or pending(i) for i in submission.items]

    async def write(self, sender: str | None, cost: int, write: Callable[[], int]) -> int:
        """For a command that is about no one trip. `write` blocks, and gives the cause."""
        item = Outgoing(cost=cost)
        async with self._pacers[sender].turn([item]):
            written = asyncio.create_task(asyncio.to_thread(write))
        try:
            item.cause = await written
        except Exception:
            item.answer = _NOT_WRITTEN
            raise
        return item.cause

    async def _screen_large(self, submission: Submission) -> None:
        """One that costs too much is refused before the store has any work with it."""
        context, client = self._context, submission.caller.client
        await self._large.run(client, partial(check_fields, context, [submission]))
        self._pacers[client].check_room(submission.unanswered())
        await self._large.run(
            client, partial(check_against_store, context, self._quota, [submission])
        )

    async def _send(self, submission: Submission, wait_seconds: float, key: str) -> None:
        context, pacer = self._context, self._pacers[submission.caller.client]
        for item in submission.unanswered():  # Screened first, so that only its owner is counted.
            if isinstance(item.command, Report):
                item.answer = self._throttle.refuse_report(context.statuses.prefix, item.command)
        if not (items := submission.unanswered()):
            return
        async with AsyncExitStack() as stack:
            is_light = sum(item.cost for item in items) <= limits.MAX_LIGHT_COST
            slices = None if is_light else stack.enter_context(pacer.admitted(items))
            if key:
                await asyncio.to_thread(claim_key, context.statuses, items[0], key)
                if items[0].answer:
                    return
            if wait_seconds:
                subscription = await stack.enter_async_context(context.feed.subscribe())
            if not items[0].cause:  # Else an earlier try with this key has written it.
                for some in slices or ():
                    async with pacer.turn(some):
                        written = self._append(some)
                    await self._take_causes(submission, some, written)
                if is_light:
                    await self._take_causes(submission, items, self._append(items))
                if key:
                    await asyncio.to_thread(note_written, context.statuses, items[0], key)
            if wait_seconds:
                run = self._large.run if submission.is_large else None
                await wait_for_decisions(context, submission, subscription, wait_seconds, run)

    def _append(self, items: list[Submitted]) -> Future[list[int]]:
        """A rider expires only with the command after the one that made them overdue."""
        values = [item.value for item in items]
        if any(item.is_overdue for item in items):
            values.append(encode_command(Expire(items[-1].command.at)))
        return self._context.log.append(self._context.registration, values)

    async def _take_causes(
        self, submission: Submission, items: list[Submitted], written: Future[list[int]]
    ) -> None:
        offsets = await asyncio.wrap_future(written)
        submission.last_cause = offsets[-1] + 1
        for item, offset in zip(items, offsets, strict=False):
            item.cause, tag = offset + 1, item.command.__struct_config__.tag
            metrics.COMMANDS.labels(self._context.registration.name, tag).inc()

    async def _give_up(self, items: list[Submitted]) -> None:
        """Left standing, a claim would show as pending a trip that may never come."""
        context = self._context
        for item in items:
            item.answer = _NOT_WRITTEN
        if names := [item.claim for item in items if item.claim]:
            release = partial(context.store.write, Changes(released=names))
            await asyncio.to_thread(context.breaker.attempt, release)
