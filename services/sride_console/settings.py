"""The console's flags and variables. Importing this must stay quick."""

from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class ConsoleSettings:
    console: Annotated[bool, "Serve the console at /console/."] = True
    pages: Annotated[
        bool | None, "Serve people's pages at /ride/ and /drive/.  [default: with the console]"
    ] = None
    map_tiles: Annotated[
        str | None, "The address of the maps' tiles, with {z}, {x} and {y} in it."
    ] = None
    map_credit: Annotated[str, "The credit that the tiles' provider asks for, as plain text."] = ""

    @property
    def has_pages(self) -> bool:
        return self.console if self.pages is None else self.pages
