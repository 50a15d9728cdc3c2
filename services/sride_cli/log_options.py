"""Options of the commands that look into a log."""

from pathlib import Path
from typing import Annotated

from typer import Option

AsJson = Annotated[bool, Option("--json", help="Print JSON Lines in place of the table.")]
Data = Annotated[
    Path | None, Option(metavar="DIR", help="Read this folder of `sride serve`, not Kafka.")
]
