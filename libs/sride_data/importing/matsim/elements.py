"""Goes through a MATSim file element by element, however large it is and however it is packed."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from sride_core import InputError
from sride_core.errors import quoted
from sride_data import files, limits

_ROOT = re.compile(r"<(?:!DOCTYPE\s+)?(network|population|plans)\b")
_CHUNK_CHARACTERS = 2**18
_MOST_DEPTH = 32
CRS_ATTRIBUTE = "coordinateReferenceSystem"


class Element(NamedTuple):
    path: Path
    line: int
    tag: str
    fields: dict[str, str]

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {self.tag}: {cause}")

    def text(self, name: str) -> str:
        if not (text := self.fields.get(name, "").strip()):
            raise self.fault(f"has no {name}")
        return text

    def number(self, name: str, least: float = -math.inf, most: float = 1e12) -> float:
        text = self.text(name)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not max(least, -1e12) <= value <= most:
            raise self.fault(f"{name}: {quoted(text)} is not a number that it can have")
        return value

    def seconds(self, name: str) -> float | None:
        """From hh:mm:ss, hh:mm or plain seconds. None if it is not given."""
        if (text := self.fields.get(name, "").strip()) in ("", "undefined"):
            return None
        parts = text.split(":")
        try:
            sizes = (3600, 60, 1)[: len(parts)] if parts[1:] else (1,)
            value = sum(float(part) * size for part, size in zip(parts, sizes, strict=True))
        except ValueError:
            value = math.nan
        if not 0 <= value <= limits.MAX_DEPART_SECONDS:
            raise self.fault(f"{name}: {quoted(text)} is not a time from 00:00:00 to 168:00:00")
        return value


def matsim_kind(path: Path) -> str | None:
    """`network`, `plans`, or None for any other file."""
    start = files.peek(path)
    found = _ROOT.search(start) if start.startswith("<") else None
    return found and ("network" if found[1] == "network" else "plans")


def elements(path: Path) -> Iterator[Element]:
    """In the order in which they begin. An `attribute` has its content as the field `value`."""
    parser, found, open_ones = expat.ParserCreate("utf-8"), list[Element](), list[Element]()

    def fail(cause: str) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: {cause}")

    def start(tag: str, fields: dict[str, str]) -> None:
        open_ones.append(Element(path, parser.CurrentLineNumber, tag, fields))
        if len(open_ones) > _MOST_DEPTH:
            fail(f"is nested more deeply than the limit of {_MOST_DEPTH}")
        if tag != "attribute":
            found.append(open_ones[-1])

    def content(text: str) -> None:
        if open_ones[-1].tag == "attribute":
            fields = open_ones[-1].fields
            fields["value"] = (fields.get("value", "") + text)[:_CHUNK_CHARACTERS]

    def end(tag: str) -> None:
        if (element := open_ones.pop()).tag == "attribute":
            found.append(element)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = content, True
    parser.EntityDeclHandler = lambda *_: fail("declares an entity, which no MATSim file does")
    with files.open_text(path) as stream:
        # Blank lines before the declaration are not XML, but do no harm.
        chunk = stream.read(_CHUNK_CHARACTERS).lstrip("\ufeff \t\r\n")
        while True:
            try:
                parser.Parse(chunk, not chunk)
            except expat.ExpatError as error:
                cause = expat.ErrorString(error.code)
                raise InputError(
                    f"{path}, line {error.lineno}: is not valid XML: {cause}"
                ) from None
            yield from found
            found.clear()
            if not chunk:
                return
            chunk = stream.read(_CHUNK_CHARACTERS)
