"""What both kinds of report say about the data and the method."""

from collections.abc import Sequence

from sride_core.model.streets import CREDIT
from sride_data.regions.opening import RegionData
from sride_sim import paper
from sride_sim.report import page
from sride_sim.savings_text import CITY_TEXT, behaviour_text
from sride_sim.scenario import Scenario
from sride_sim.tally import Summary

VARIANTS_TEXT = (
    "A leg is a drive from one stop to the next. The paper names each of its variants by how many"
    " routes a driver offers, and of how many legs: 2(1,3) is two routes, of one leg and of three."
    " A hop is a ride in one car, so a trip of two hops has one change of car."
)
FIGURES_TEXT = (
    "A rider who is matched has found a ride. The other figures are changes against everyone"
    " driving alone, and journey time includes riders' waits."
)


def data_notes(data: RegionData) -> list[page.Html]:
    if data.synthetic:
        text = (
            "This region is synthetic. Its zones, roads and trips come from a seeded model of"
            " Atlanta, not from a survey, so these figures show the method and are no forecast."
            " The model is fitted to the paper's mean trip, and not to its matches."
        )
    elif data.known_travel is None:
        text = "This region has no travel times, so they are estimated from straight lines."
    elif data.streets:
        text = f"Roads, walks and the names of meeting points come from a map {CREDIT}."
    else:
        return []
    return [page.note(text)]


def other_trips(data: RegionData, summary: Summary) -> tuple[str, str]:
    return (
        "Other trips",
        f"The paper used {paper.TRIPS:,} trips among 305 zones of Atlanta's travel model, with a"
        f" mean of {paper.MEAN_TRIP_MILES} miles and {paper.MEAN_TRIP_MINUTES} minutes. Here"
        f" {summary.offers + summary.requests:,} trips among {len(data.region.stops):,} stops have"
        f" a mean of {summary.mean_trip_miles:.1f} miles and {summary.mean_trip_minutes:.1f}"
        " minutes. Matching depends most on how many trips share their stops and their half hour,"
        " which the paper does not report. So neither agreement nor disagreement with its figures"
        " tests the matcher. Where a day was fitted to one of them, that agreement proves nothing.",
    )


def method_section(
    data: RegionData, scenario: Scenario, people: Sequence[tuple[str, str]] = ()
) -> list[page.Html]:
    """`people` describes several scenarios, in place of the one."""
    rules = data.region.rules
    ideal = (
        " Drivers leave on time, nobody cancels, and everyone accepts the match that they are"
        " given, so real savings would be smaller."
    )
    ways = (
        "Those who share a car go to its stops and on from them, and that is counted."
        if data.trips.ways
        else "Each zone is a stop, and the way within a zone to its stop is not counted."
    )
    items = [
        *(people or [("People", behaviour_text(scenario))]),
        (
            "Rides",
            f"A change of car takes {rules.transfer_seconds / 60:g} to"
            f" {rules.max_wait_seconds / 60:g} minutes. {ways}"
            f"{'' if scenario.follows_rides else ideal}",
        ),
        (
            "The whole city",
            f"{CITY_TEXT} Each is taken to be one person's, in a car. Trips that the import dropped"
            " are not among them, and nobody who does not take part changes a trip.",
        ),
        (
            "Distance and driving time",
            "These count every car: a driver on the route driven, and an unmatched rider driving"
            " alone. The change is against all who take part driving alone by the direct way."
            " Fewer cars do not make the roads faster here.",
        ),
        (
            "Journey time, or travellers' hours",
            "This is driving time plus each matched rider's time from being ready at the stop,"
            f" {rules.transfer_seconds / 60:g} minutes before the trip's departure, to arrival.",
        ),
    ]
    return [page.heading("Method"), page.points(items)]
