"""Setting up and looking after the live system."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from sride_bus.settings import KafkaSettings, TopicSettings
from sride_service.options import service_command

app = typer.Typer()

_AsJson = Annotated[bool, Option("--json", help="Print JSON Lines in place of the table.")]
_Data = Annotated[
    Path | None, Option(metavar="DIR", help="Read this folder of `sride serve`, not Kafka.")
]
_Name = Annotated[str, Argument(help="The name of a region that is set up.")]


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

    from sride_cli.provisioning import provision_region
    from sride_cli.servers import kafka_log, persistently
    from sride_core import InputError
    from sride_data.regions.opening import open_region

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
                f"{data.title}: {change}. {len(entry.region.stops):,} stops,"
                f" partition {entry.partition}, {entry.clock} clock,"
                f" {'with' if entry.travel_checksum else 'without'} travel times."
            )


@service_command(app)
def status(kafka: KafkaSettings, as_json: _AsJson = False) -> None:
    """Show each region's clock, its owners, and how far behind they are."""
    from sride_bus.clock import region_time
    from sride_bus.lag import TOPIC_OF_GROUP, lags
    from sride_bus.log import Topic
    from sride_cli.rows import print_rows, utc
    from sride_cli.servers import kafka_log

    rows = []
    with kafka_log(kafka) as log:
        regions = log.regions()
        groups = {group: lags(log, group) for group in TOPIC_OF_GROUP}
        for name, entry in sorted(regions.items()):
            at = region_time(log, entry)
            row = {"region": name, "partition": entry.partition, "clock": entry.clock}
            row["time"] = utc(at) if at else None
            for group, found in groups.items():
                row[group], row[f"{group}_lag"] = found[name]
            row["dead_letters"] = sum(1 for _ in log.read(Topic.DEAD_LETTERS, entry.partition))
            rows.append(row)
    print_rows(rows, as_json, "No region is set up. Add one with `sride setup --region`.")


@service_command(app)
def dead_letters(
    kafka: KafkaSettings,
    region: Annotated[str | None, Argument(help="Only this region's.")] = None,
    data: _Data = None,
    as_json: _AsJson = False,
) -> None:
    """List the records that matchers set aside. --json also gives their bytes, in base64."""
    from contextlib import suppress

    from sride_bus.codec import DEAD_LETTER
    from sride_bus.errors import Unreadable
    from sride_bus.log import Topic
    from sride_cli.rows import print_rows, utc
    from sride_cli.servers import embedded_log, kafka_log, registered

    rows = []
    with embedded_log(data) if data else kafka_log(kafka) as log:
        for entry in log.regions().values() if region is None else [registered(log, region)]:
            for record in log.read(Topic.DEAD_LETTERS, entry.partition):
                with suppress(Unreadable):
                    letter = DEAD_LETTER.decode(record.value)
                    row = {"region": entry.name, "offset": letter.offset}
                    row |= {"time": utc(record.time_ms // 1000), "reason": letter.reason}
                    rows.append(row | {"value": letter.value} if as_json else row)
    print_rows(rows, as_json, "There are no dead letters.")


@service_command(app)
def dump(
    region: _Name,
    folder: Annotated[Path, Argument(help="Where to write commands.jsonl and outcomes.jsonl.")],
    kafka: KafkaSettings,
    data: _Data = None,
) -> None:
    """Write a region's commands and outcomes as JSON Lines, as `sride match` reads and prints."""
    from sride_cli.dumping import dump_region
    from sride_cli.progress import progress
    from sride_cli.servers import embedded_log, kafka_log, registered

    with embedded_log(data) if data else kafka_log(kafka) as log:
        partition = registered(log, region).partition
        with progress(f"Writing {region}", "commands") as report:
            commands, outcomes = dump_region(log, partition, folder, report)
    print(f"Wrote {commands:,} commands and {outcomes:,} outcomes to {folder}.")
