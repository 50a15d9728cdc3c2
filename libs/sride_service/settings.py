"""Settings that several services share. Importing this must stay quick, as `sride --help` does it.

A group of settings is a dataclass. The field `kafka_user` is the flag `--kafka-user` and the
variable SRIDE_KAFKA_USER, and the text in its annotation is its help.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal


@dataclass(frozen=True)
class ListenSettings:
    host: Annotated[str, "The address to listen on."] = "127.0.0.1"
    port: Annotated[int, "The port to listen on. 0 takes a free one."] = 8000


@dataclass(frozen=True)
class LoggingSettings:
    log_level: Annotated[Literal["debug", "info", "warning", "error"], "What to log."] = "info"


LanguagesDir = Annotated[Path | None, "A folder of your own catalogues, such as notices.it.po."]
