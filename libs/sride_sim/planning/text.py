"""A plan's findings in words, for the terminal and for the report."""

from collections.abc import Sequence

from sride_data.tables.cells import short_clock_text
from sride_sim.planning.figures import (
    DRAWS_COVERAGE,
    MEAN_COVERAGE,
    Interval,
    chance_interval,
    differences,
    draws_interval,
    mean_interval,
    values,
)
from sride_sim.planning.runs import BEST_SITES, BUSIEST_SITES, DRAWS, SCENARIO, SchemeRuns
from sride_sim.savings_text import amount_text, change_text

HEADLINE = "km_a_year"
_LABELS = {
    "trips_taking_part": "Trips that take part, a day",
    "matched_percent": "Riders matched",
    "extra_minutes": "A matched rider's extra minutes",
    "participants_km_percent": "Distance, among those who take part",
    "city_km_percent": "Distance, in the whole city",
    "city_car_trips_percent": "Car trips, in the whole city",
    "car_trips_a_day": "Car trips removed, a day",
    "km_a_day": "Kilometres saved, a day",
    "car_trips_a_year": "Car trips removed, a year",
    "km_a_year": "Kilometres saved, a year",
    "driving_hours_a_year": "Driving hours saved, a year",
    "travellers_hours_a_year": "Travellers' hours saved, a year",
    "co2_tonnes_a_year": "Tonnes of CO₂ saved, a year",
    "running_costs_a_year": "Running costs saved, {} a year",
    "net_money_a_year": "Net of travellers' time, {} a year",
}


def label(figure: str, found: SchemeRuns) -> str:
    return _LABELS[figure].format(found.scheme.scenario.currency)


def figure_text(figure: str, value: float) -> str:
    if figure == "matched_percent":
        return f"{value:.1f}%"
    return change_text(value) if figure.endswith("_percent") else amount_text(value)


def ends_text(figure: str, interval: Interval) -> str:
    return f"{figure_text(figure, interval.low)} to {figure_text(figure, interval.high)}"


def share_text(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def findings(found: SchemeRuns) -> list[str]:
    """A sentence or two for each question."""
    parts = _saves(found), _how_surely(found), _costs(found), _matters_most(found)
    return [text for text in (*parts, works_text(found), sites_text(found)) if text]


def _saves(found: SchemeRuns) -> str:
    def mean(figure: str) -> str:
        return figure_text(figure, found.mean(SCENARIO, figure))

    return (
        f"With {100 * found.scheme.scenario.share:g}% of trips taking part,"
        f" {mean('matched_percent')} of riders find a ride. That removes {mean('car_trips_a_day')}"
        f" car trips a day, and saves {mean(HEADLINE)} km and {mean('co2_tonnes_a_year')} tonnes"
        f" of CO₂ a year. Distance changes by {mean('city_km_percent')} in the whole city, and by"
        f" {mean('participants_km_percent')} among those who take part. {_hours(found)}"
    )


def _costs(found: SchemeRuns) -> str:
    hours, net = (found.mean(SCENARIO, f"{n}_a_year") for n in ("travellers_hours", "net_money"))
    return (
        f"Travellers {'gain' if hours > 0 else 'lose'} {amount_text(abs(hours))} hours a year. With"
        f" their time and the cars' running costs, that is a net {'gain' if net >= 0 else 'loss'}"
        f" of {amount_text(abs(net))} {found.scheme.scenario.currency} a year."
    )


def _hours(found: SchemeRuns) -> str:
    """A table of one peak hour would else pass for a city's day."""
    first, last = (short_clock_text(60 * round(each / 60)) for each in found.departures)
    home = "with their" if found.scheme.scenario.way_home else "with no added"
    return f"A day here is the region's trips that leave from {first} to {last}, {home} way home."


def _how_surely(found: SchemeRuns) -> str:
    chance = ends_text(HEADLINE, chance_interval(found.runs[SCENARIO], HEADLINE))
    text = f"For chance alone, the {MEAN_COVERAGE}% interval is {chance} km a year."
    if DRAWS not in found.runs:
        return f"{text} No setting has a range, so nothing else is covered."
    drawn = ends_text(HEADLINE, draws_interval(values(found.runs[DRAWS], HEADLINE)))
    return (
        f"{text} With the settings drawn from their ranges, {DRAWS_COVERAGE}% of runs save {drawn}."
    )


def _matters_most(found: SchemeRuns) -> str:
    for name, (least, most) in found.swings(HEADLINE).items():
        if least != most:
            first, last = found.scheme.ranges[name]
            return (
                f"The setting that matters most is {name}: from {first:g} to {last:g}, the saving"
                f" goes from {amount_text(least)} to {amount_text(most)} km a year."
            )
    return ""


def works_text(found: SchemeRuns) -> str:
    shares, share = found.scheme.uptake, found.working_share()
    goal = f"{found.scheme.works_at_percent:g}% of riders"
    if not shares:
        return ""
    if share is None:
        return f"Fewer than {goal} are matched even with {share_text(shares[-1])} taking part."
    if share == 0:
        return f"At least {goal} are matched already with {share_text(shares[0])} taking part."
    soonest, latest = found.working_share(max), found.working_share(min)
    first = share_text(soonest) if soonest else f"under {share_text(shares[0])}"
    last = share_text(latest) if latest else f"over {share_text(shares[-1])}"
    return (
        f"The scheme starts to work, with {goal} matched, once about {share_text(share)} of trips"
        f" take part. The best and the worst seeds put that at {first} and {last}."
    )


def sites_text(found: SchemeRuns) -> str:
    count = found.scheme.site_count
    if BEST_SITES not in found.runs:
        return (
            f"There are no more than {count} candidates, so no sites are chosen." if count else ""
        )
    best, busiest = (amount_text(found.mean(c, HEADLINE)) for c in (BEST_SITES, BUSIEST_SITES))
    if found.scenarios[BEST_SITES] == found.scenarios[BUSIEST_SITES]:
        return f"No better sites were found than the {count} busiest, which save {best} km a year."
    more = mean_interval(differences(found.runs[BEST_SITES], found.runs[BUSIEST_SITES], HEADLINE))
    cars = (amount_text(found.mean(c, "car_trips_a_day")) for c in (BEST_SITES, BUSIEST_SITES))
    return (
        f"With only {count} meeting points, those that the search chose save {best} km a year, and"
        f" the busiest {busiest}. {_verdict(more)} They remove {' and '.join(cars)} car trips a"
        f" day.{'' if more.middle > 0 else ' So the choice is no better than the busiest.'}"
    )


def comparisons(found: Sequence[SchemeRuns]) -> list[str]:
    texts = []
    for other in found[1:]:
        more = mean_interval(differences(other.runs[SCENARIO], found[0].runs[SCENARIO], HEADLINE))
        word = "more" if more.middle >= 0 else "less"
        texts.append(
            f"{other.scheme.name} saves {amount_text(abs(more.middle))} km a year"
            f" {word} than {found[0].scheme.name}. {_verdict(more)}"
        )
    return texts


def plan_text(found: Sequence[SchemeRuns]) -> list[str]:
    """Paragraphs."""
    named = (f"{each.scheme.name}: {' '.join(findings(each))}" for each in found)
    return [*named, *comparisons(found)]


def _verdict(more: Interval) -> str:
    sure = "could be" if more.low <= 0 <= more.high else "is not"
    return (
        f"The difference {sure} chance: its {MEAN_COVERAGE}% interval is"
        f" {ends_text(HEADLINE, more)}."
    )
