"""Whether a trip's `metadata` is small, plain JSON, which every format can store."""

import math
from itertools import chain, islice

import msgspec

from sride_core import limits
from sride_core.errors import InputError


def check_metadata(metadata: object) -> None:
    if metadata is None:
        return
    level = [metadata]
    for _ in range(limits.MAX_METADATA_DEPTH + 1):
        for value in level:
            if not _is_json(value):
                raise InputError(
                    "metadata: holds a value that is not JSON, or a number past 64 bits"
                )
        parts = (
            one.values() if isinstance(one, dict) else one
            for one in level
            if isinstance(one, dict | list)
        )
        level = [*islice(chain.from_iterable(parts), limits.MAX_METADATA_BYTES)]
    if level:
        raise InputError(
            f"metadata: is nested past the limit of {limits.MAX_METADATA_DEPTH} levels"
        )
    try:
        size = len(msgspec.json.encode(metadata))
    except (UnicodeError, TypeError, RecursionError):
        raise InputError("metadata: holds text or a value that is not JSON") from None
    if size > limits.MAX_METADATA_BYTES:
        raise InputError(f"metadata: is longer than the limit of {limits.MAX_METADATA_BYTES} bytes")


def _is_json(value: object) -> bool:
    if isinstance(value, dict):
        return all(isinstance(key, str) for key in value)
    if isinstance(value, int | float):
        return abs(value) < (2**63 if isinstance(value, int) else math.inf)
    return value is None or isinstance(value, str | list)
