"""Handles `change_offer` and `change_request`, for one trip or the days of a series."""

from datetime import date
from functools import partial
from typing import Any

from msgspec.structs import asdict

from sride_core.engine import accepting, cancelling
from sride_core.engine.admission import Admission, RefusedError
from sride_core.engine.changes import offers, requests
from sride_core.engine.changes.edit import Edit
from sride_core.engine.recorder import ENDED, Recorder
from sride_core.errors import InputError, quoted
from sride_core.model.commands import Change, ChangeOffer, Offer, Request
from sride_core.model.outcomes import OfferChanged, RequestChanged
from sride_core.rules import recurring
from sride_core.state.ledger import Ledger
from sride_core.state.records import Driver, Rider, Series


def change(recorder: Recorder, admission: Admission, command: Change) -> None:
    """All of it or nothing. Raises InputError."""
    ledger, fields = recorder.ledger, command.given()
    kind = Offer if isinstance(command, ChangeOffer) else Request
    if series := ledger.series.get((kind, command.id)):
        edits = _series_edits(recorder, admission, series, fields, command.from_day or date.min)
    elif record := _running(ledger, kind, command.id):
        if command.from_day or "repeat" in fields:
            field = "from" if command.from_day else "repeat"
            raise InputError(f"{field}: is for a series, and {quoted(command.id)} is a single trip")
        edits = _edits(recorder, admission, record, fields)
    elif [*fields] == ["way_back"] and (back := ledger.way_back(command.id)) and not back.end:
        edits = _edits(recorder, admission, back, asdict(fields["way_back"]))
    else:
        recorder.unchanged(ENDED)
        return
    if not command.force and (lost := [id for edit in edits for id in edit.lost]):
        more = f" and {len(lost) - 1} more" if len(lost) > 1 else ""
        names = ", ".join(fields).replace("way_back", "return")
        reason = f"{names}: would break the booking of {quoted(lost[0])}{more}. It needs force"
        raise RefusedError("would_break", reason)
    for edit in edits:
        edit.carry_out()
    if not edits:
        recorder.unchanged("the trip is like this already")


def _running(ledger: Ledger, kind: type, id: str) -> Driver | Rider | None:
    if kind is Offer:
        return driver if (driver := ledger.drivers.get(id)) and not driver.cancelled else None
    return rider if (rider := ledger.riders.get(id)) and rider.state != "ended" else None


def _edits(
    recorder: Recorder, admission: Admission, record: Driver | Rider, fields: dict[str, Any]
) -> list[Edit]:
    if isinstance(record, Driver):
        return offers.edits(recorder, admission, record, fields)
    return requests.edits(recorder, admission, record, fields)


def _series_edits(
    recorder: Recorder, admission: Admission, series: Series, fields: dict[str, Any], start: date
) -> list[Edit]:
    """A day that has begun stays as it is, and each keeps its own changes to other fields."""
    ledger, zone, now, old = recorder.ledger, recorder.index.zone, recorder.now, series.command
    if not any(_running(ledger, type(old), id) for id in series.days):
        raise InputError("id: every day of this series has ended or been cancelled")
    new = recurring.changed_series(old, fields, zone)
    admission.checker.check(new)
    first_id = f"{old.id}@{start}"
    days = {day.id: day for day in admission.days_of(new, now) if day.id >= first_id}
    before, after = recurring.day_ids(old, zone), recurring.day_ids(new, zone)
    edits = []
    for id in series.days:
        record = _running(ledger, type(old), id)
        if id < first_id or record is None or _has_begun(ledger, record):
            continue
        if id in days:
            own = {name: getattr(days[id], name) for name in fields if name != "repeat"}
            edits += _edits(recorder, admission, record, own)
        elif id in before and id not in after:
            edits.append(_dropping(recorder, record))
    added = [
        day for id, day in days.items() if id not in before and not _running(ledger, type(old), id)
    ]
    for day in added:
        if day.id not in series.days:
            admission.check_id_is_free(day, now)
    if added:
        edits.append(Edit(partial(accepting.enter, recorder, admission.admit_trips(added, now))))
    return [Edit(partial(_tell, recorder, new)), *edits] if edits or new != old else []


def _has_begun(ledger: Ledger, record: Driver | Rider) -> bool:
    if isinstance(record, Rider):
        return bool(record.itinerary.boarded(ledger.now))
    routes = record.open_routes
    return any(record.calls_reached(calls, ledger.now, ledger.rules) for calls in routes if calls)


def _dropping(recorder: Recorder, record: Driver | Rider) -> Edit:
    id = record.trip.id
    if isinstance(record, Rider):
        return Edit(partial(cancelling.cancel_both_ways, recorder, id), [id] if record.hops else [])
    lost = [rider.request.id for rider in recorder.ledger.passengers(record)]
    return Edit(partial(cancelling.cancel_offer, recorder, id), lost)


def _tell(recorder: Recorder, series: Offer | Request) -> None:
    if isinstance(series, Offer):
        recorder.emit(OfferChanged(recorder.cause, recorder.now, series.id, series))
    else:
        recorder.emit(RequestChanged(recorder.cause, recorder.now, series.id, series))
