"""`sride run`: one service, on Kafka and Redis."""

import typer

from sride_bus.settings import KafkaSettings, RedisSettings
from sride_console.settings import ConsoleSettings
from sride_expiry.settings import ExpirySettings
from sride_ingest.settings import IngestSettings
from sride_matcher.settings import MatcherSettings
from sride_notifier.settings import NotifierSettings
from sride_service.options import service_command
from sride_service.settings import ListenSettings, LoggingSettings

app = typer.Typer()
_run = typer.Typer(no_args_is_help=True, help="Run one service, on Kafka and Redis.")
app.add_typer(_run, name="run")


@service_command(_run)
def ingest(
    kafka: KafkaSettings,
    redis: RedisSettings,
    settings: IngestSettings,
    console: ConsoleSettings,
    listen: ListenSettings,
    logs: LoggingSettings,
) -> None:
    """Serve the HTTP API and the web pages. Any number may stand behind a load balancer."""
    from sride_cli.servers import kafka_log, redis_store
    from sride_console.pages_site import pages_site
    from sride_console.site import console_site
    from sride_ingest.service import Ingest
    from sride_service.logs import start_logging
    from sride_service.runtime import run_services

    site = console_site(console) | pages_site(console, settings.languages_dir)
    start_logging(logs.log_level)
    with kafka_log(kafka) as log, redis_store(redis) as store:
        run_services([Ingest(log, store, settings, listen, static=site)])


@service_command(_run)
def matcher(
    kafka: KafkaSettings,
    redis: RedisSettings,
    settings: MatcherSettings,
    listen: ListenSettings,
    logs: LoggingSettings,
) -> None:
    """Answer each region's commands with outcomes. Several share out the regions."""
    from sride_cli.servers import kafka_log, redis_store, run_with_probes
    from sride_matcher.service import Matcher

    with kafka_log(kafka) as log, redis_store(redis) as store:
        run_with_probes([Matcher(log, store, settings)], listen, logs)


@service_command(_run)
def expiry(
    kafka: KafkaSettings, settings: ExpirySettings, listen: ListenSettings, logs: LoggingSettings
) -> None:
    """Tell each region the time, so that departed legs and overdue riders go."""
    from sride_cli.servers import kafka_log, run_with_probes
    from sride_expiry.service import Expiry, LagWatch

    with kafka_log(kafka) as log:
        run_with_probes([Expiry(log, settings), LagWatch(log)], listen, logs)


@service_command(_run)
def notifier(
    kafka: KafkaSettings,
    redis: RedisSettings,
    settings: NotifierSettings,
    listen: ListenSettings,
    logs: LoggingSettings,
) -> None:
    """Keep each trip's status, and deliver notices to riders and drivers."""
    from sride_cli.servers import kafka_log, redis_store, run_with_probes
    from sride_notifier.service import notifier_services

    with kafka_log(kafka) as log, redis_store(redis) as store:
        run_with_probes(notifier_services(log, store, settings), listen, logs)
