"""Opens a user's file however it is packed and encoded, and refuses compressed bombs."""

import codecs
import gzip
import io
import itertools
import tomllib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import msgspec

from sride_core import InputError
from sride_data import limits

_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class _LimitedUnpacker(io.RawIOBase):
    """Unpacks from `packed`, and stops as soon as too much has come out of too little."""

    def __init__(self, path: Path, packed: IO[bytes], stream: IO[bytes] | gzip.GzipFile) -> None:
        self._path, self._packed, self._stream = path, packed, stream
        self._start = packed.tell()
        self._unpacked_bytes = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._stream.read(len(buffer))
        except (*_DAMAGE, OSError) as error:
            raise _damaged(self._path, error) from None
        self._unpacked_bytes += len(data)
        packed_bytes = self._packed.tell() - self._start
        check_unpacked(self._path, packed_bytes, self._unpacked_bytes, limits.MAX_UNPACKED_BYTES)
        buffer[: len(data)] = data
        return len(data)


def check_unpacked(path: Path, packed_bytes: int, unpacked_bytes: int, limit_bytes: int) -> None:
    if unpacked_bytes > max(limits.SMALL_BYTES, limits.MAX_PACKING_RATIO * packed_bytes):
        raise InputError(
            f"{path}: unpacks to more than the limit of {limits.MAX_PACKING_RATIO} times its size."
            " If it is a real table, unpack it first"
        )
    if unpacked_bytes > limit_bytes:
        raise InputError(f"{path}: unpacks to more than the limit of {limit_bytes >> 20:,} MiB")


def magic(path: Path) -> bytes:
    """The file's first bytes, which tell its format better than its name does."""
    if not path.is_file():
        found = "is not a plain file" if path.exists() else "no such file"
        raise InputError(f"{path}: {'is a folder, not a file' if path.is_dir() else found}")
    with path.open("rb") as stream:
        return stream.read(32)


@contextmanager
def read_by_library(path: Path, kind: str) -> Iterator[None]:
    """Libraries fail on a damaged file in more ways than they document."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"{path}: cannot be read as {kind}: {cause_of(error)}") from None


def cause_of(error: BaseException) -> str:
    return str(error).partition("\n")[0][:200] or type(error).__name__


def peek(path: Path) -> str:
    """How a text file starts, however it is packed. Empty for an archive of several files."""
    if magic(path).startswith(b"PK\x03\x04"):
        with open_archive(path) as archive:
            if len(members(archive)) != 1:
                return ""
    with open_text(path) as stream:
        return stream.read(8192).lstrip("\ufeff \t\r\n")


def check_packing(path: Path, member: str | None) -> None:
    """Refuse a bomb at the speed of unpacking, before its rows are parsed."""
    with open_bytes(path, member) as stream:
        if isinstance(stream.raw, _LimitedUnpacker):
            # The unpacker reads ahead, so a bomb's ratio only shows well past the harmless size.
            for _ in range(4):
                stream.read(limits.SMALL_BYTES)


class EmptyLineLimit:
    """Lines without data count towards no limit on rows, and yet take as long to read."""

    def __init__(self, path: Path) -> None:
        self._path, self._left = path, limits.MAX_EMPTY_LINES

    def passes_over(self, line: int, empty: bool) -> bool:
        """Call it for every line. Returns `empty`."""
        self._left += -1 if empty else 2
        if self._left < 0:
            limit = f"the limit of {limits.MAX_EMPTY_LINES:,} lines without data"
            raise InputError(f"{self._path}, line {line}: is past {limit}")
        return empty


def open_archive(path: Path, packed: IO[bytes] | None = None) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(packed or path)
    except (*_DAMAGE, NotImplementedError, OSError, ValueError) as error:
        raise _damaged(path, error) from None


@contextmanager
def open_bytes(path: Path, member: str | None = None) -> Iterator[io.BufferedReader]:
    """The unpacked content. `member` picks a file from a zip archive that holds several."""
    start = magic(path)
    with path.open("rb") as packed, ExitStack() as stack:
        stream: IO[bytes] | gzip.GzipFile
        if start.startswith(b"\x1f\x8b"):
            stream = stack.enter_context(gzip.GzipFile(fileobj=packed))
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = stack.enter_context(open_archive(path, packed))
            stream = stack.enter_context(_open_member(path, archive, member))
        else:
            yield packed
            return
        yield io.BufferedReader(_LimitedUnpacker(path, packed, stream), 2**16)


def encoding_of(path: Path, member: str | None = None) -> str:
    with open_bytes(path, member) as stream:
        start = stream.read(64)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.count(0) * 3 > len(start):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


@contextmanager
def open_text(path: Path, member: str | None = None) -> Iterator[io.TextIOWrapper]:
    encoding = encoding_of(path, member)
    with open_bytes(path, member) as stream, decoded(stream, encoding) as text:
        yield text


def decoded(stream: IO[bytes], encoding: str = "utf-8") -> io.TextIOWrapper:
    errors = "sride-windows-1252" if encoding == "utf-8" else "replace"
    return io.TextIOWrapper(stream, encoding, errors, newline="")


def lines(path: Path, stream: IO[str], first_line: int = 1) -> Iterator[str]:
    for line in itertools.count(first_line):
        text = stream.readline(limits.MAX_LINE_CHARACTERS + 1)
        if not text:
            return
        if len(text) > limits.MAX_LINE_CHARACTERS:
            limit = f"the limit of {limits.MAX_LINE_CHARACTERS:,} characters"
            raise InputError(f"{path}, line {line}: is longer than {limit}")
        if "\0" in text:
            raise InputError(f"{path}, line {line}: is not text, nor a format that SRide reads")
        yield text.lstrip("\ufeff").rstrip("\x1a")


def read_text(path: Path, limit_bytes: int = limits.MAX_DOCUMENT_BYTES) -> str:
    with open_text(path) as stream:
        chunks, length = [], 0
        while chunk := stream.read(2**20):
            length += len(chunk)
            if length > limit_bytes:
                raise InputError(f"{path}: is larger than the limit of {limit_bytes:,} bytes")
            chunks.append(chunk)
    return "".join(chunks).lstrip("\ufeff").rstrip("\x1a")


def members(archive: zipfile.ZipFile) -> list[str]:
    return [
        name
        for name in archive.namelist()
        if not name.endswith("/") and "__MACOSX" not in name and Path(name).name[:1] != "."
    ]


def _open_member(path: Path, archive: zipfile.ZipFile, wanted: str | None) -> IO[bytes]:
    names = members(archive)
    chosen = [name for name in names if Path(name).name.lower() == wanted] or names
    if len(chosen) != 1:
        raise InputError(f"{path}: holds {len(chosen)} files. Unpack it, and name the one to read")
    if archive.getinfo(chosen[0]).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # Python unpacks the other methods with no bound on memory.
        raise InputError(f"{path}: is packed by an unusual method. Unpack it first")
    try:
        return archive.open(chosen[0])
    except (*_DAMAGE, NotImplementedError, RuntimeError, OSError, ValueError) as error:
        raise _damaged(path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: cannot be unpacked, and may be cut short or damaged ({error})")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """What is not UTF-8 was most likely saved by a Western copy of Excel."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("sride-windows-1252", _as_windows_1252)


@contextmanager
def settings(path: Path) -> Iterator[dict[str, Any]]:
    """The fields of a TOML file. A fault in them, found within the block, names the file."""
    text = read_text(path, limits.MAX_SETTINGS_BYTES)
    try:
        yield tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    except (ValueError, msgspec.ValidationError) as error:
        cause = str(error).replace("Object ", "").replace("$.", "").replace(" - at", " in")
        raise InputError(f"{path}: {cause}") from None
