"""Reads the small files in which an operator keeps settings."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import msgspec

from sride_core import InputError

MAX_FILE_BYTES = 4 * 2**20
_T = TypeVar("_T")


def read_text(path: Path) -> str:
    """As people save it, in UTF-8 or UTF-16. Raises InputError."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"{path}: is longer than the limit of {MAX_FILE_BYTES} bytes")
        return data.decode(json.detect_encoding(data)).replace("\r\n", "\n").replace("\r", "\n")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path}: is not UTF-8 text") from None


def read_settings_file(path: Path, parse: Callable[[str], object], kind: type[_T]) -> _T:
    """`parse` reads JSON or TOML. Raises InputError, which names the file and quotes no value."""
    text = read_text(path)
    try:
        return msgspec.convert(parse(text), kind)
    except (ValueError, msgspec.ValidationError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
