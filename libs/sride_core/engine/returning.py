"""Keeps the two ways of a request with `return` together."""

from sride_core.engine.cancelling import cancel_request
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, shorten
from sride_core.model.outcomes import Expired, Stranded
from sride_core.state.ledger import Ledger
from sride_core.state.records import Rider


def tied_way(ledger: Ledger, rider: Rider) -> Rider | None:
    """The other way, for as long as both must be booked or neither."""
    other = _other_way_before_setting_out(ledger, rider)
    return other if other and other.state != "ended" else None


def is_pointless(ledger: Ledger, rider: Rider) -> bool:
    """Whether the other way has ended unridden. Only a way back may be given up by itself."""
    other = _other_way_before_setting_out(ledger, rider)
    return bool(other and other.end and (rider.way_out or other.end == "expired"))


def settle(recorder: Recorder, rider: Rider) -> None:
    """After either way has moved, and all has been booked that can be."""
    ledger, cause, now = recorder.ledger, recorder.cause, recorder.now
    other = ledger.other_way(rider)
    if not _other_way_before_setting_out(ledger, rider):
        back = rider if rider.way_out else other
        if back and back.status in ("waiting", "expired") and not back.stranded:
            recorder.emit(Stranded(cause, now, back.request.id))
        return
    assert other
    for one, two in (rider, other), (other, rider):
        if one.state == "ended":
            continue
        if is_pointless(ledger, one):
            if one.state == "waiting" and two.end == "expired":
                recorder.emit(Expired(cause, now, one.request.id))
            else:
                cancel_request(recorder, one.request.id)
        elif one.state != "waiting" and two.state == "waiting":
            shorten(recorder, break_booking(recorder, one.booking(ledger.booking_rules)))


def _other_way_before_setting_out(ledger: Ledger, rider: Rider) -> Rider | None:
    other = ledger.other_way(rider)
    if other is None or _has_set_out(rider, ledger.now) or _has_set_out(other, ledger.now):
        return None
    return other


def _has_set_out(rider: Rider, now: int) -> bool:
    """Or may have: the report of a pick-up that is due can still be on its way."""
    hops = rider.itinerary.agreed
    return bool(hops and (hops[0].depart < now or rider.itinerary.boarded(now)))
