"""Commands, outcomes and the matching engine. No I/O and no clock."""

from sride_core.engine.engine import STRATEGIES, Engine
from sride_core.errors import InputError
from sride_core.model.commands import (
    Call,
    CancelOffer,
    CancelRequest,
    Command,
    Configure,
    Delay,
    Expire,
    Offer,
    Point,
    Repeat,
    Request,
)
from sride_core.model.explanation import Explanation, Reached
from sride_core.model.itinerary import Booking, Hop, Itinerary, Walk
from sride_core.model.outcomes import (
    Accepted,
    Broken,
    DriverOutcome,
    Expired,
    LegsRemoved,
    Matched,
    OfferCancelled,
    Outcome,
    Rejected,
    RequestCancelled,
    Retimed,
    RiderOutcome,
    Routed,
    TriplessOutcome,
    Unchanged,
)
from sride_core.model.region import Region, Rules, RulesInForce, Stop
from sride_core.model.travel import TravelTimes
from sride_core.rules.checks import Checker
from sride_core.rules.parsing import convert_command, parse_command
from sride_core.state.records import Snapshot

__all__ = [
    "STRATEGIES",
    "Accepted",
    "Booking",
    "Broken",
    "Call",
    "CancelOffer",
    "CancelRequest",
    "Checker",
    "Command",
    "Configure",
    "Delay",
    "DriverOutcome",
    "Engine",
    "Expire",
    "Expired",
    "Explanation",
    "Hop",
    "InputError",
    "Itinerary",
    "LegsRemoved",
    "Matched",
    "Offer",
    "OfferCancelled",
    "Outcome",
    "Point",
    "Reached",
    "Region",
    "Rejected",
    "Repeat",
    "Request",
    "RequestCancelled",
    "Retimed",
    "RiderOutcome",
    "Routed",
    "Rules",
    "RulesInForce",
    "Snapshot",
    "Stop",
    "TravelTimes",
    "TriplessOutcome",
    "Unchanged",
    "Walk",
    "convert_command",
    "parse_command",
]
