"""Prints rows as a table, or as JSON Lines."""

import sys
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

import msgspec


def utc(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


def print_rows(rows: Sequence[Mapping[str, object]], as_json: bool, if_empty: str) -> None:
    if as_json:
        sys.stdout.buffer.write(msgspec.json.Encoder().encode_lines(rows))  # UTF-8 in any locale
    elif not rows:
        print(if_empty)
    else:
        lines = [[key.replace("_", " ") for key in rows[0]]]
        lines += [[_cell(value) for value in row.values()] for row in rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            print("  ".join(map(str.ljust, line, widths)).rstrip())


def _cell(value: object) -> str:
    text = "-" if value is None else str(value)
    return text if text.isprintable() else repr(text)
