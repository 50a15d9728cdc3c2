"""`sride setup`: Kafka's topics, and the regions in them."""

from dataclasses import dataclass
from typing import Annotated, Literal

import typer

from sride_bus.settings import KafkaSettings, TopicSettings
from sride_service.options import service_command

app = typer.Typer()


@dataclass(frozen=True)
class _SetupSettings:
    region: Annotated[
        list[str] | None, "A region folder, or the synthetic atlanta. May repeat."
    ] = None
    clock: Annotated[Literal["wall", "replay"], "What tells these regions the time."] = "wall"
    wait_seconds: Annotated[float, "How long to wait for Kafka to come up."] = 120


@service_command(app)
def setup(settings: _SetupSettings, kafka: KafkaSettings, topics: TopicSettings) -> None:
    """Create the topics, and add or update regions. Safe to repeat, also on a running system."""
    from functools import partial

    from sride_cli.provisioning import provision_region, warn_of_old_feeds
    from sride_cli.servers import kafka_log, persistently
    from sride_core import InputError
    from sride_data.regions.opening import open_region
    from sride_data.wording import counted

    regions = [open_region(each) for each in settings.region or ()]
    if len({data.region.name for data in regions}) < len(regions):
        raise InputError("--region: two of these have the same name in region.toml")
    with kafka_log(kafka, topics) as log:
        persistently(log.create, settings.wait_seconds)
        print(f"The topics {kafka.kafka_prefix}.* are ready.")
        for data in regions:
            before = log.regions().get(data.region.name)
            add = partial(provision_region, log, data, settings.clock)
            entry = persistently(add, settings.wait_seconds)
            change = "added" if before is None else "unchanged" if before == entry else "updated"
            print(
                f"{data.title}: {change}. {counted(len(entry.region.stops), 'stop')},"
                f" partition {entry.partition}, {entry.clock} clock,"
                f" {'with' if entry.travel_checksum else 'without'} travel times"
                f"{', with streets' if entry.streets_checksum else ''}"
                f"{', with a timetable' if entry.timetable_checksum else ''}."
            )
            warn_of_old_feeds(entry)
