"""Takes a call's commands: screens them, makes them durable, and waits for decisions if asked."""

import asyncio
from contextlib import AsyncExitStack
from functools import partial

from sride_bus.errors import Unavailable
from sride_bus.store import Changes
from sride_core import Report
from sride_ingest import metrics
from sride_ingest.call_batcher import CallBatcher
from sride_ingest.intake.decisions import pending_answer, wait_for_decisions
from sride_ingest.intake.idempotency import claim_key, note_written
from sride_ingest.intake.records import HttpAnswer, Submission, Submitted
from sride_ingest.intake.screening import screen
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_ingest.throttle import Throttle


class Intake:
    """For one region."""

    def __init__(self, context: RegionContext, throttle: Throttle) -> None:
        self._throttle = throttle
        self._context, self._screening = context, CallBatcher(partial(screen, context))

    async def submit(
        self, submission: Submission, wait_seconds: float, idempotency_key: str = ""
    ) -> list[HttpAnswer]:
        """An answer for each body. Only a single command may have a key."""
        context = self._context
        await self._screening.add(submission)
        for item in submission.unanswered():  # Screened first, so that only its owner is counted.
            if isinstance(item.command, Report):
                item.answer = self._throttle.refuse_report(context.statuses.prefix, item.command)
        if idempotency_key and (items := submission.unanswered()):
            await asyncio.to_thread(claim_key, context.statuses, items[0], idempotency_key)
        items = submission.unanswered()
        async with AsyncExitStack() as stack:
            if items and wait_seconds:
                subscription = await stack.enter_async_context(context.feed.subscribe())
            if new := [item for item in items if not item.cause]:
                await self._append(new)
                if idempotency_key:
                    await asyncio.to_thread(note_written, context.statuses, new[0], idempotency_key)
            if items and wait_seconds:
                await wait_for_decisions(context, submission, subscription, wait_seconds)
        pending = partial(pending_answer, context, submission)
        return [i if isinstance(i, Problem) else i.answer or pending(i) for i in submission.items]

    async def _append(self, items: list[Submitted]) -> None:
        context = self._context
        written = context.log.append(context.registration, [item.value for item in items])
        try:
            offsets = await asyncio.wrap_future(written)
        except Unavailable:
            # Left standing, a claim would show as pending a trip that may never come.
            if names := [item.claim for item in items if item.claim]:
                release = partial(context.store.write, Changes(released=names))
                await asyncio.to_thread(context.breaker.attempt, release)
            raise
        for item, offset in zip(items, offsets, strict=True):
            item.cause, tag = offset + 1, item.command.__struct_config__.tag
            metrics.COMMANDS.labels(context.registration.name, tag).inc()
