"""Savings and the behaviour behind them, in words."""

from sride_data.regions.distances import METERS_PER_MILE
from sride_sim.savings import Savings
from sride_sim.scenario import Scenario

CITY_TEXT = "The whole city is all the region's trips in this part of the day."


def amount_text(value: float) -> str:
    """To three figures, since a model knows no more."""
    rounded = float(f"{value:.3g}") + 0.0
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{round(rounded, 4):g}"


def change_text(percent: float) -> str:
    """A city's change is often far below one percent."""
    if abs(percent) >= 1 or not percent:
        return f"{percent:+.1f}%" if percent else "0%"
    return f"{round(float(f'{percent:.2g}'), 4):+g}%"


def changes_table(savings: Savings) -> list[list[str]]:
    """With its header, as the next."""
    both = savings.participants, savings.city
    rows = {
        "Car trips": "car_trips_percent",
        "Distance, CO₂ and costs": "km_percent",
        "Driving hours": "driving_hours_percent",
        "Travellers' hours": "travellers_hours_percent",
    }
    return [
        ["Change", "among those who take part", "in the whole city"],
        *([text, *(change_text(getattr(each, n)) for each in both)] for text, n in rows.items()),
        ["Trips a day", *(f"{each.trips:,.0f}" for each in both)],
    ]


def amounts_table(savings: Savings) -> list[list[str]]:
    currency = savings.factors.currency
    rows = {
        "Car trips": ("car_trips", 1.0),
        "Kilometres": ("km", 1),
        "Miles": ("km", 1000 / METERS_PER_MILE),
        "Driving hours": ("driving_hours", 1),
        "Travellers' hours": ("travellers_hours", 1),
        "Tonnes of CO₂": ("co2_tonnes", 1),
        f"Running costs, {currency}": ("running_costs", 1),
        f"Net of time, {currency}": ("net_money", 1),
    }
    both = savings.day, savings.year
    return [
        ["Saved", "a day", "a year"],
        *(
            [text, *(amount_text(getattr(a, n) * by) for a in both)]
            for text, (n, by) in rows.items()
        ),
    ]


def factors_text(scenario: Scenario) -> str:
    currency = scenario.currency
    return (
        f"A year has {scenario.days_per_year} such days. A kilometre emits"
        f" {scenario.co2_grams_per_km:g} g of CO₂ and costs {scenario.cost_per_km:g} {currency}."
        f" A traveller's hour is worth {scenario.value_per_hour:g} {currency}."
    )


def behaviour_text(scenario: Scenario) -> str:
    limit = "must arrive within twice the direct time plus an hour after that"
    if scenario.limits_extra_time:
        minutes, percent = scenario.rider_extra_minutes, scenario.rider_extra_percent
        parts = [f"{minutes or 0} minutes"] if minutes or not percent else []
        parts += [f"{percent}% of the direct time"] if percent else []
        limit = f"accepts at most {' plus '.join(parts)} more than driving takes"
    home = "No way home is added to the region's trips."
    if scenario.way_home:
        home = (
            f"Everyone returns {scenario.stay_hours:g} hours after setting out, give or take one,"
            " and a rider is booked both ways or not at all."
        )
    return (
        f"Of those who take part, {scenario.drivers_percent:g}% offer seats and the others ask for"
        f" one, {scenario.notice_minutes} minutes before they leave. A rider boards within"
        f" {scenario.rider_window_minutes} minutes of the trip's departure, and {limit}. {home}"
    )
