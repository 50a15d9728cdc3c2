"""Reads commands from JSON Lines. A bad line is reported, and the rest goes on."""

import itertools
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO

from sride_core import Command, InputError, limits, parse_command
from sride_data.files import check_packing, decoded, open_text

_BLANKS = "\ufeff\x1a \t\r\n"
_LAYOUT = "The file must be JSON Lines: a whole command on each line, and no list round them"


def read_commands(path: Path) -> Iterator[tuple[int, Command | InputError]]:
    """Each line's number with its command or its fault. Blank lines are counted, but left out."""
    longest = limits.MAX_COMMAND_BYTES
    with _open(path) as stream:
        for number in itertools.count(1):
            line = rest = stream.readline(longest + 1)
            if not line:
                return
            while len(rest) > longest and not rest.endswith(("\n", "\r")):
                rest = stream.readline(longest + 1)
            if len(line) > longest or (line := line.strip(_BLANKS)):
                try:
                    yield number, parse_command(line)
                except InputError as error:
                    is_document = line.startswith("[") or line == "{"
                    yield number, InputError(f"{error}. {_LAYOUT}") if is_document else error


def _open(path: Path) -> AbstractContextManager[IO[str]]:
    if str(path) == "-":
        return decoded(sys.stdin.buffer)
    if path.is_fifo() or path.is_char_device():
        return decoded(path.open("rb"))
    check_packing(path, None)
    return open_text(path)
