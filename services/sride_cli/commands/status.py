"""`sride status` and `sride dead-letters`: how the live system is doing."""

from typing import Annotated

import typer
from typer import Argument

from sride_bus.settings import KafkaSettings
from sride_cli.log_options import AsJson, Data
from sride_service.options import service_command

app = typer.Typer()


@service_command(app)
def status(kafka: KafkaSettings, as_json: AsJson = False) -> None:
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
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """List the records that matchers set aside. --json also gives their bytes, in base64."""

    from sride_bus import commands
    from sride_cli.rows import print_rows, utc
    from sride_cli.servers import embedded_log, kafka_log, registered

    rows = []
    with embedded_log(data) if data else kafka_log(kafka) as log:
        for entry in log.regions().values() if region is None else [registered(log, region)]:
            for record, letter in commands.dead_letters(log, entry.partition):
                row = {"region": entry.name, "offset": letter.offset}
                row |= {"time": utc(record.time_ms // 1000), "reason": letter.reason}
                rows.append(row | {"value": letter.value} if as_json else row)
    print_rows(rows, as_json, "There are no dead letters.")
