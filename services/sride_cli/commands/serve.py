"""`sride serve`: the whole live system in one process, with no server to install."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

from sride_bus.settings import RETENTION_DAYS
from sride_console.settings import ConsoleSettings
from sride_expiry.settings import ExpirySettings
from sride_ingest.settings import IngestSettings
from sride_matcher.settings import MatcherSettings
from sride_notifier.settings import NotifierSettings
from sride_service.options import service_command
from sride_service.settings import ListenSettings, LoggingSettings

app = typer.Typer()


@dataclass(frozen=True)
class _ServeSettings:
    region: Annotated[
        list[str] | None, "A region folder, or the synthetic atlanta. May repeat."
    ] = None
    data: Annotated[Path, "The folder that keeps the bookings."] = Path("sride-data")
    clock: Annotated[Literal["wall", "replay"], "What tells these regions the time."] = "wall"
    retention_days: Annotated[int, "How long the log is kept."] = RETENTION_DAYS


@service_command(app)
def serve(
    settings: _ServeSettings,
    listen: ListenSettings,
    ingest: IngestSettings,
    console: ConsoleSettings,
    notifier: NotifierSettings,
    matcher: MatcherSettings,
    expiry: ExpirySettings,
    logs: LoggingSettings,
) -> None:
    """Run all the services in one process, on SQLite. Regions given earlier go on being served."""
    from sride_cli.embedded import WhenReady, back_services, data_folder
    from sride_cli.provisioning import provision_region, warn_of_old_feeds
    from sride_cli.servers import EMBEDDED_LOG
    from sride_console.pages_site import pages_site
    from sride_console.site import console_site
    from sride_core import InputError
    from sride_data.regions.opening import open_region
    from sride_ingest.service import Ingest
    from sride_service.logs import start_logging
    from sride_service.runtime import run_services

    regions = [open_region(each) for each in settings.region or ()]
    cause = "is a file, not a folder" if settings.data.is_file() else "holds no data"
    no_region = InputError(
        "--region: is missing. To try it out, give --region atlanta."
        f" Or correct --data: {settings.data} {cause}"
    )
    if not regions and not (settings.data / EMBEDDED_LOG).exists():
        raise no_region
    if len({data.region.name for data in regions}) < len(regions):
        raise InputError("--region: two of these have the same name in region.toml")
    site = console_site(console) | pages_site(console, ingest.languages_dir)
    start_logging(logs.log_level)
    with data_folder(settings.data, settings.retention_days) as (log, store):
        if not regions and not log.regions():
            raise no_region
        services = back_services(log, store, matcher, expiry, notifier)
        api = Ingest(log, store, ingest, listen, beside=services, static=site)
        while regions:  # Each is let go of, as its travel times may be large.
            provision_region(log, regions.pop(0), settings.clock)
        for registration in log.regions().values():
            warn_of_old_feeds(registration)
        line = f"SRide is serving {', '.join(log.regions())} at {api.url}"
        announcer = WhenReady([api, *services], lambda: print(line, flush=True))
        run_services([*services, api, announcer])
