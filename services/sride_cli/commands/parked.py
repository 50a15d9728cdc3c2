"""`sride parked`: the notices that a webhook receiver would not take."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Option

from sride_bus.settings import KafkaSettings, RedisSettings
from sride_service.options import service_command

if TYPE_CHECKING:
    from sride_notifier.receiver_queue import Parked, ReceiverQueue

app = typer.Typer()
_parked = typer.Typer(no_args_is_help=True, help="List, resend or discard undelivered webhooks.")
app.add_typer(_parked, name="parked")

_Region = Annotated[str | None, Option(help="Only in the region of this name.")]
_Receiver = Annotated[str | None, Option(help="Only for the receiver of this name.")]
_Trip = Annotated[str | None, Option(help="Only of the trip with this id.")]


@dataclass(frozen=True)
class _Place:
    data: Annotated[Path | None, "Use this folder of `sride serve`, not Kafka and Redis."] = None


@service_command(_parked, "list")
def list_parked(
    place: _Place,
    kafka: KafkaSettings,
    redis: RedisSettings,
    region: _Region = None,
    receiver: _Receiver = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON Lines.")] = False,
) -> None:
    """Show each trip whose notices are parked, and why."""
    from sride_cli.rows import print_rows, utc
    from sride_status.records import recipient

    rows = []
    for name, queue, trips in _found(place, kafka, redis, region, receiver, None):
        for parked in trips:
            kind, id, _ = recipient(first := parked.notices[0])
            row = {"region": name, "receiver": queue.receiver, "trip": id}
            row |= {"first": f"{kind}.{first.event}", "time": utc(first.at)}
            rows.append({**row, "notices": len(parked.notices), "reason": parked.reason})
    print_rows(rows, as_json, "No notices are parked.")


def _add_order(action: Literal["resend", "discard"], help: str) -> None:
    def order(
        place: _Place,
        kafka: KafkaSettings,
        redis: RedisSettings,
        region: _Region = None,
        receiver: _Receiver = None,
        trip: _Trip = None,
    ) -> None:
        from sride_notifier.receiver_queue import OperatorOrder

        count = 0
        for _, queue, trips in _found(place, kafka, redis, region, receiver, trip):
            queue.give(OperatorOrder(action, trip))
            count += sum(len(each.notices) for each in trips)
        asked = f"Asked the notifier to {action} {count:,} notice{'' if count == 1 else 's'}."
        print(asked if count else "No such notices are parked.")

    order.__doc__ = help
    service_command(_parked, action)(order)


_add_order("resend", "Have the running notifier try parked notices again, in their order.")
_add_order("discard", "Have the running notifier drop parked notices for good.")


def _found(
    place: _Place,
    kafka: KafkaSettings,
    redis: RedisSettings,
    region: str | None,
    receiver: str | None,
    trip: str | None,
) -> Iterator[tuple[str, "ReceiverQueue", list["Parked"]]]:
    from sride_cli.servers import log_and_store, registered
    from sride_notifier.receiver_queue import receiver_queues
    from sride_status.records import recipient
    from sride_status.store import StatusStore

    with log_and_store(place.data, kafka, redis) as (log, store):
        for entry in log.regions().values() if region is None else [registered(log, region)]:
            for each in receiver_queues(StatusStore(store, entry)):
                trips = [p for _, p in each.parked() if trip in (None, recipient(p.notices[0])[1])]
                if trips and receiver in (None, each.receiver):
                    yield entry.name, each, trips
