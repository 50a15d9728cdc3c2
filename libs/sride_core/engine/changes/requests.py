"""What a change to a request does to its booking, and to its way back."""

from typing import Any

from msgspec.structs import asdict, replace

from sride_core.engine import accepting, choosing, people
from sride_core.engine.admission import Admission, AdmittedTrip
from sride_core.engine.changes.edit import Edit
from sride_core.engine.changes.seating import Seating
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, shorten
from sride_core.engine.transit.index import WHEELCHAIR
from sride_core.errors import InputError
from sride_core.kernel.interface import Ends, Match
from sride_core.model.commands import Request
from sride_core.model.itinerary import Booking, Hop, Itinerary, Walk
from sride_core.model.outcomes import RequestChanged
from sride_core.rules.feasibility import holds_as_changed, max_hops
from sride_core.rules.returns import way_back_of
from sride_core.state.ledger import Ledger
from sride_core.state.records import Rider

_OF_THE_START = "origin", "earliest", "latest", "seats"
_OF_THE_WALKS = "origin", "destination", "walk_meters", "walk_speed", "modes"


def edits(
    recorder: Recorder, admission: Admission, rider: Rider, fields: dict[str, Any]
) -> list[Edit]:
    """Raises InputError."""
    old, new = rider.request, replace(rider.request, **fields)
    if rider.way_out and new.way_back:
        raise InputError("return: a way back has no way back. Change its own times")
    admission.check_trip(new)
    own = [_edit(recorder, rider, new)] if new != old else []
    if new.way_back is None:
        return own
    if old.way_back is None:
        return [*own, _new_way_back(recorder, admission, rider, way_back_of(new))]
    before, after = asdict(way_back_of(old)), asdict(way_back_of(new))
    followed = {name: value for name, value in after.items() if value != before[name]}
    back = recorder.ledger.other_way(rider)
    if back and back.state != "ended":
        times = asdict(new.way_back) if "way_back" in fields else {}
        return [*own, *edits(recorder, admission, back, followed | times)]
    if new.way_back != old.way_back:
        raise InputError("return: the way back has ended. Ask for it as a trip of its own")
    return own


def _edit(recorder: Recorder, rider: Rider, new: Request) -> Edit:
    ledger, now = recorder.ledger, recorder.now
    before = rider.booking(ledger.booking_rules)
    for field in _OF_THE_START if rider.itinerary.boarded(now) else ():
        if getattr(new, field) != getattr(rider.request, field):
            raise InputError(f"{field}: cannot change, as the rider has set out")
    way = _with_walks(recorder, rider, new) if before.stands else rider.itinerary
    after = replace(before, request=new, itinerary=way or rider.itinerary)
    lost = before.stands and not (way and _holds(ledger, rider, before, after))

    def carry_out() -> None:
        walks = after.itinerary.first_walk, after.itinerary.last_walk
        recorder.emit(RequestChanged(recorder.cause, now, new.id, new, *walks))
        if lost:
            held = ledger.riders[new.id].booking(ledger.booking_rules)
            shorten(recorder, break_booking(recorder, held))

    return Edit(carry_out, [new.id] if lost else [])


def _with_walks(recorder: Recorder, rider: Rider, new: Request) -> Itinerary | None:
    """The same hops from the new ends, or None if they are out of reach."""
    way = rider.itinerary
    if all(getattr(new, field) == getattr(rider.request, field) for field in _OF_THE_WALKS):
        return way
    origins, destinations = recorder.index.points_for(new).ends(new, new.origin)
    first, last = _walks(origins), _walks(destinations)
    start, end = way.hops[0].from_stop, way.hops[-1].to_stop
    if way.boarded(recorder.now):
        first = {start: way.first_walk}
    if start not in first or end not in last:
        return None
    return replace(way, first_walk=first[start], last_walk=last[end]).for_ends(new)


def _walks(ends: Ends) -> dict[str, Walk | None]:
    return {ends: None} if isinstance(ends, str) else {walk.stop: walk for walk in ends}


def _holds(ledger: Ledger, rider: Rider, before: Booking, after: Booking) -> bool:
    request, to_board = after.request, after.itinerary.to_board(ledger.now)
    if not all(_suits(ledger, before.request, request, hop) for hop in to_board):
        return False
    for hop in to_board:
        if driver := ledger.drivers.get(hop.offer):
            seating = Seating(driver.offer, driver.routes[hop.route])
            for other in ledger.bookings(driver):
                if other.request.id != request.id:
                    seating.take(other)
            if not seating.fits(after):
                return False
    if request.seats > before.request.seats and any(hop.fare is not None for hop in to_board):
        return False  # An agreed fare never rises, so a larger party books anew.
    fewer_changes = to_board and request.max_transfers != before.request.max_transfers
    if fewer_changes and len(after.hops) > max_hops(request, ledger.rules):
        return False
    span = after.itinerary.span
    is_free = span == before.itinerary.span or people.free_around(ledger, rider, span)
    return bool(is_free) and holds_as_changed(before, after, ledger.now)


def _suits(ledger: Ledger, old: Request, new: Request, hop: Hop) -> bool:
    """Whether the changed request allows the hop's mode, and the walk that leads to it."""
    if hop.mode not in new.modes or (hop.trip and WHEELCHAIR in {*new.needs} - {*old.needs}):
        return False
    if not (hop.transfer and hop.transfer.meters):
        return True
    speed, before = (one.walk_speed or ledger.rules.walk_speed for one in (new, old))
    limit = ledger.rules.max_walk_meters if new.walk_meters is None else new.walk_meters
    return speed >= before and hop.transfer.meters <= limit


def _new_way_back(recorder: Recorder, admission: Admission, out: Rider, back: Request) -> Edit:
    """Both ways are booked or neither, so a way out that is booked needs one at once."""
    index, now = recorder.index, recorder.now
    admission.check_id_is_free(back, now)
    admitted = [AdmittedTrip(back, admission.check_trip(back), out.request.id)]
    lost = []
    if out.hops and not out.itinerary.boarded(now):
        way_out, rider = Match(out.request.id, out.itinerary), Rider(back, 0, forget_at=0)
        lost = [] if choosing.find_after(index, way_out, rider, now) else [out.request.id]
    return Edit(lambda: accepting.enter(recorder, admitted), lost)
