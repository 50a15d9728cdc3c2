"""Who rode and who drove in each month, and the fares for it. SRide moves no money."""

from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Literal

from msgspec import Struct

from sride_status.history import PastRequest


class StatementLine(Struct):
    """One hop, as a `rider` who pays its `fare` or as a `driver` who is owed it.

    Unless it is `reported`, no driver vouched for it, and it is assumed from the plan.
    """

    month: str
    person: str
    client: str | None
    role: Literal["rider", "driver"]
    date: str
    trip: str
    from_name: str
    to_name: str
    meters: int
    fare: int | None
    currency: str | None
    reported: bool


class PersonMonth(Struct):
    """Amounts are in the smallest unit of the `currency`."""

    month: str
    person: str
    client: str | None
    currency: str | None
    hops_ridden: int
    hops_driven: int
    assumed: int
    meters: int
    to_pay: int
    to_receive: int


class Statement(Struct):
    """Trips without a person are not in it."""

    people: list[PersonMonth]
    lines: list[StatementLine]


def statement(
    requests: Iterable[PastRequest],
    wanted: Callable[[str | None, str], bool],
    name: Callable[[str], str],
) -> Statement:
    """Of those of the clients' persons that are `wanted`."""
    lines = []
    for past in requests:
        for hop in past.hops:
            sides: tuple[tuple[Literal["rider", "driver"], str | None, str | None, str], ...] = (
                ("rider", past.client, past.person, past.id),
                ("driver", hop.driver_client, hop.driver, hop.offer),
            )
            ride = name(hop.from_stop), name(hop.to_stop), hop.meters, hop.fare, past.currency
            lines += [
                StatementLine(
                    past.date[:7], person, client, role, past.date, id, *ride, hop.reported
                )
                for role, client, person, id in sides
                if person and wanted(client, person)
            ]
    lines.sort(key=_account)
    return Statement([_summed([*same]) for _, same in groupby(lines, _account)], lines)


def _account(line: StatementLine) -> tuple[str, ...]:
    return line.month, line.client or "", line.person, line.currency or ""


def _summed(lines: list[StatementLine]) -> PersonMonth:
    first = lines[0]
    ridden = [line.fare or 0 for line in lines if line.role == "rider"]
    driven = [line.fare or 0 for line in lines if line.role == "driver"]
    assumed, meters = sum(not line.reported for line in lines), sum(line.meters for line in lines)
    figures = len(ridden), len(driven), assumed, meters, sum(ridden), sum(driven)
    return PersonMonth(first.month, first.person, first.client, first.currency, *figures)
