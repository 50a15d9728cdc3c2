"""What a scheme saves: in amounts, among those who take part, and in the whole city."""

from collections.abc import Mapping
from dataclasses import replace

from msgspec import Struct, structs

from sride_sim.day import CityTotals
from sride_sim.scenario import Scenario


class Amounts(Struct, frozen=True):
    """Each is saved, so a loss is negative. Travellers' hours are those of drivers and riders.

    A rider who drives to a stop removes no car trip. `net_money` is the cars' running costs
    together with the value of travellers' hours.
    """

    car_trips: float
    km: float
    driving_hours: float
    travellers_hours: float
    co2_tonnes: float
    running_costs: float
    net_money: float


class Changes(Struct, frozen=True):
    """Against all these `trips` of a day being driven alone. CO₂ and costs go as the distance."""

    trips: float
    car_trips_percent: float
    km_percent: float
    driving_hours_percent: float
    travellers_hours_percent: float


class Factors(Struct, frozen=True):
    days_per_year: int
    co2_grams_per_km: float
    cost_per_km: float
    value_per_hour: float
    currency: str


class Savings(Struct, frozen=True):
    """Nobody else changes a trip, so the amounts are both the participants' and the city's."""

    day: Amounts
    year: Amounts
    participants: Changes
    city: Changes
    factors: Factors


def savings_of(sums: Mapping[str, int], city: CityTotals, scenario: Scenario) -> Savings:
    """`sums` are over all the scenario's days."""
    days = scenario.days
    cars = sums["cars_removed"] / days
    meters = (sums["direct_meters"] - sums["driven_meters"]) / days
    driving = (sums["direct_seconds"] - sums["driven_seconds"]) / days
    travelling = (sums["direct_seconds"] - sums["journey_seconds"]) / days

    def changes(trips: float, all_meters: float, seconds: float) -> Changes:
        parts = (cars, trips), (meters, all_meters), (driving, seconds), (travelling, seconds)
        return Changes(trips, *(round(0 - 100 * part / whole, 6) for part, whole in parts))

    own = sums["offers"] + sums["requests"], sums["direct_meters"] or 1, sums["direct_seconds"]
    return _priced(
        (cars, meters / 1000, driving / 3600, travelling / 3600),
        changes(*(each / days for each in own)),
        changes(city.trips, city.meters or 1, city.seconds),
        scenario,
    )


def unpriced(scenario: Scenario) -> Scenario:
    """With the default factors, as they change no ride."""
    return replace(
        scenario, **{name: getattr(Scenario, name) for name in Factors.__struct_fields__}
    )


def repriced(savings: Savings, scenario: Scenario) -> Savings:
    day = savings.day
    saved = day.car_trips, day.km, day.driving_hours, day.travellers_hours
    return _priced(saved, savings.participants, savings.city, scenario)


def _priced(
    saved: tuple[float, ...], participants: Changes, city: Changes, scenario: Scenario
) -> Savings:
    cars, km, driving, hours = (round(amount, 6) for amount in saved)
    costs, co2 = km * scenario.cost_per_km, km * scenario.co2_grams_per_km / 10**6
    day = cars, km, driving, hours, co2, costs, costs + hours * scenario.value_per_hour
    return Savings(
        Amounts(*(round(amount, 6) for amount in day)),
        Amounts(*(round(amount * scenario.days_per_year, 6) for amount in day)),
        participants,
        city,
        Factors(*(getattr(scenario, field.name) for field in structs.fields(Factors))),
    )
