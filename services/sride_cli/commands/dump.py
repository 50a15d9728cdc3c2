"""`sride dump`: a region's log as files."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

from sride_bus.settings import KafkaSettings
from sride_cli.log_options import Data
from sride_service.options import service_command

app = typer.Typer()


@service_command(app)
def dump(
    region: Annotated[str, Argument(help="The name of a region that is set up.")],
    folder: Annotated[Path, Argument(help="Where to write commands.jsonl and outcomes.jsonl.")],
    kafka: KafkaSettings,
    data: Data = None,
) -> None:
    """Write a region's commands and outcomes as JSON Lines, as `sride match` reads and prints."""
    from sride_cli.dumping import dump_region
    from sride_cli.progress import progress
    from sride_cli.servers import embedded_log, kafka_log, registered
    from sride_data.wording import counted

    with embedded_log(data) if data else kafka_log(kafka) as log:
        partition = registered(log, region).partition
        with progress(f"Writing {region}", "commands") as report:
            commands, outcomes, losses = dump_region(log, partition, folder, report)
    print(f"Wrote {counted(commands, 'command')} and {counted(outcomes, 'outcome')} to {folder}.")
    for loss in losses:
        typer.echo(f"Left out: {loss}.", err=True)
