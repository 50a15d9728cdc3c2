"""Ingest's flags and variables. Importing this must stay quick."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from sride_service.settings import LanguagesDir


@dataclass(frozen=True)
class IngestSettings:
    api_key: Annotated[str | None, "A key that may do everything. Commas part several."] = field(
        default=None, repr=False
    )
    keys_file: Annotated[Path | None, "The file of clients' keys that `sride keys` keeps."] = None
    allow_origins: Annotated[str, "Web origins that may call the API, with commas between."] = ""
    rate_limit: Annotated[int, "Calls or commands a second, for one client on one replica."] = 2_000
    cost_limit: Annotated[
        int | None,
        "The cost a second at which a client's series, large offers and batches enter a region."
        " By default --rate-limit, and at least 2000.",
    ] = None
    max_trips: Annotated[int, "Live trips of one client in a region, unless its key says."] = (
        1_000_000
    )
    max_days_ahead: Annotated[int, "How far ahead a trip may be booked."] = 366
    max_streams: Annotated[int, "Event streams that one client may hold on one replica."] = 1_000
    languages_dir: LanguagesDir = None
