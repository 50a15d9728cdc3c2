"""Keeps the retry of a command with an Idempotency-Key from counting twice. It blocks."""

import secrets
from contextlib import suppress

from sride_bus.commands import decode_command
from sride_bus.errors import Unavailable
from sride_ingest.intake.records import Submitted
from sride_ingest.limits import CLAIM_SECONDS
from sride_ingest.problems import Problem
from sride_status.ids import SHARED_IDS
from sride_status.store import StatusStore


def claim_key(statuses: StatusStore, item: Submitted, key: str) -> None:
    """A retry gets the first try's `cause`, or else an answer."""
    name, nonce = _name(statuses, item, key), secrets.token_bytes(8)
    held = statuses.store.claim([(name, nonce + item.value)], CLAIM_SECONDS)[0]
    if held.startswith(nonce):
        return
    if item.conflict(decode_command(held[len(nonce) :]), SHARED_IDS):
        item.answer = Problem(409, "Idempotency-Key: was used before, with another body")
    elif cause := statuses.store.claimed(f"{name}:done"):
        item.cause = int(cause)
    else:
        item.answer = Problem(
            409,
            "Idempotency-Key: the first try has not finished, and may yet count."
            " If this lasts, read the plan and send what is still needed with a new key",
        )


def note_written(statuses: StatusStore, item: Submitted, key: str) -> None:
    done = f"{_name(statuses, item, key)}:done", str(item.cause).encode()
    with suppress(Unavailable):
        statuses.store.claim([done], CLAIM_SECONDS)


def _name(statuses: StatusStore, item: Submitted, key: str) -> str:
    return statuses.claim_name(f"once:{(item.key, key)!r}")
