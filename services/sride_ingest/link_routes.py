"""All that a person's page shows, in one call."""

from collections.abc import Mapping

from babel.numbers import get_currency_precision
from fastapi import FastAPI, Request, Response

from sride_ingest.answers import Me
from sride_ingest.api_state import ApiState, packed_response
from sride_ingest.keys import Link
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_ingest.schemas import operation
from sride_status.ids import IdView
from sride_status.records import DriverRecord, Kind, RiderRecord, Trip
from sride_status.store import trip_key

_Labels = Mapping[tuple[str, str | None, str | None], str]


def add_link_route(app: FastAPI, api: ApiState) -> None:
    @app.get("/v1/me", **operation("get_me", "Me"))
    async def me(request: Request) -> Response:
        """For a person's link: whose it is, and the status of each of their trips."""
        caller = api.caller(request)
        if (link := caller.link) is None:
            raise Problem(403, "this needs a person's link")
        context, labels = api.context(link.region), api.authenticator.labels
        return await api.read(
            caller, lambda: packed_response(request, _me(context, link, labels, caller.ids))
        )


def _me(context: RegionContext, link: Link, labels: _Labels, ids: IdView) -> Me:
    context.statuses.head()
    trips = context.statuses.trips_of(link.client, link.person)
    offers = [trip for trip in trips if isinstance(trip, DriverRecord)]
    requests = [trip for trip in trips if isinstance(trip, RiderRecord)]
    # A proposal gives no right to know who the other side is.
    cars = {hop.offer for r in requests for hop in r.itinerary.agreed if hop.offer}
    drivers = _read(context, "offer", cars)
    aboard = {ride.request for o in offers for ride in o.rides if ride.proposal is None}

    def labelled(others: dict[str, Trip]) -> dict[str, str]:
        who = {id: (link.region, t.command.client, t.command.person) for id, t in others.items()}
        return {ids.shown(id): labels[each] for id, each in who.items() if each in labels}

    fares = context.registration.region.fares
    return Me(
        region=link.region,
        person=link.person,
        label=link.label,
        groups=link.groups,
        drives=link.drives,
        now=context.now(),
        currency_digits=get_currency_precision(fares.currency) if fares else None,
        offers=context.presenter.current(offers, ids),
        requests=context.presenter.current(requests, ids),
        drivers=labelled(drivers),
        riders=labelled(_read(context, "request", aboard)),
        car_is_there=[ids.shown(r.command.id) for r in requests if _car_is_there(r, drivers)],
    )


def _read(context: RegionContext, kind: Kind, ids: set[str]) -> dict[str, Trip]:
    found = context.statuses.trips([trip_key(kind, id) for id in ids]) if ids else []
    return {trip.command.id: trip for trip in found if trip}


def _car_is_there(rider: RiderRecord, drivers: dict[str, Trip]) -> bool:
    ahead = (h for h in rider.itinerary.agreed if h.tracking and h.tracking.pickup == "expected")
    hop = next(ahead, None)
    driver = drivers.get(hop.offer) if hop else None
    if not (hop and isinstance(driver, DriverRecord) and driver.route is not None):
        return False
    return any(
        (call.stop, call.time) == (hop.from_stop, hop.depart)
        and driver.progress.times_at(index) is not None
        and index >= driver.progress.left
        for index, call in enumerate(driver.routes[driver.route])
    )
