"""The notifier's flags and variables. Importing this must stay quick."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from sride_service.settings import LanguagesDir


@dataclass(frozen=True)
class NotifierSettings:
    keep_hours: Annotated[int, "How long a trip's status outlasts it, by the region's clock."] = 6
    webhook_url: Annotated[str | None, "Send every notice here."] = field(default=None, repr=False)
    webhook_secret: Annotated[str | None, "Sign them with this whsec_ secret."] = field(
        default=None, repr=False
    )
    webhooks_file: Annotated[Path | None, "A TOML file of further receivers."] = None
    webhook_retry_seconds: Annotated[
        str, "The pauses between tries, before a notice is parked."
    ] = "1,5,30,120,600"
    webhook_timeout_seconds: Annotated[float, "How long a receiver may take to answer."] = 10
    report_days: Annotated[
        int | None,
        "How long rides are kept for reports: by default 400 in `serve`, else not at all.",
    ] = None
    languages_dir: LanguagesDir = None
