"""Decodes Parquet in a process of its own, as Polars aborts on some damaged files.

The child answers each line of JSON with a length and a frame in Arrow's format.
"""

import io
import json
import struct
import subprocess
import sys
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import polars

from sride_core import InputError
from sride_data import files

_HEAD = struct.Struct("<?Q")  # whether a frame follows rather than an error, and its bytes


class ParquetFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, path.resolve()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        weakref.finalize(self, _end, self._child)
        self.row_count: int = self._answer().item()
        self.names: list[str] = self._answer().to_series().to_list()

    def texts(self, columns: Sequence[int], start: int, count: int) -> polars.DataFrame:
        """A slice of these columns as text, named by their places."""
        assert self._child.stdin
        with suppress(BrokenPipeError):  # the missing answer tells of it
            self._child.stdin.write(json.dumps([list(columns), start, count]).encode() + b"\n")
            self._child.stdin.flush()
        return self._answer().cast(polars.String)

    def _answer(self) -> polars.DataFrame:
        assert self._child.stdout
        cause = "it is damaged, or too large for the memory"  # if the child dies without a word
        if len(head := self._child.stdout.read(_HEAD.size)) == _HEAD.size:
            is_frame, size = _HEAD.unpack(head)
            if len(body := self._child.stdout.read(size)) == size:
                if is_frame:
                    return polars.read_ipc_stream(body)
                cause = body.decode()
        raise InputError(f"{self._path}: cannot be read as Parquet: {cause}")


def _end(child: "subprocess.Popen[bytes]") -> None:
    with suppress(BrokenPipeError), child:
        child.kill()


def _serve(path: str) -> None:
    scan = polars.scan_parquet(path, glob=False)
    schema = scan.collect_schema()
    _send(scan.select(polars.len()).collect())
    _send(polars.DataFrame({"name": schema.names()}))
    for line in sys.stdin:
        columns, start, count = json.loads(line)
        frame = scan.slice(start, count).select(polars.nth(n).alias(str(n)) for n in columns)
        _send(polars.DataFrame(list(map(_compact, frame.collect()))))


def _compact(column: polars.Series) -> polars.Series:
    """Text, but for whole numbers, which pass through the pipe much faster as they are."""
    if column.dtype.is_integer():
        return column.shrink_dtype()
    if column.dtype.is_nested() or column.dtype == polars.Binary:
        return polars.Series(column.name, dtype=polars.String).clear(len(column))
    return column.cast(polars.String)


def _send(answer: polars.DataFrame | str) -> None:
    body = io.BytesIO()
    if isinstance(answer, str):
        body.write(answer.encode(errors="replace"))
    else:
        answer.write_ipc_stream(body)
    sys.stdout.buffer.write(_HEAD.pack(not isinstance(answer, str), body.tell()))
    sys.stdout.buffer.write(body.getbuffer())
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    try:
        _serve(sys.argv[1])
    except BaseException as error:  # Rust's panics too
        _send(files.cause_of(error))
