"""`sride simulate`: a day's trips through the engine, and what ridesharing saves."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from sride_cli import day_options

app = typer.Typer()

_TABLE = "as .csv, .parquet or .geojson."


@app.command()
def simulate(
    region: Annotated[
        str, typer.Argument(help="A region folder, or the synthetic atlanta or atlanta-metro.")
    ],
    routes: day_options.Routes = None,
    flexible: day_options.Flexible = False,
    slack_percent: Annotated[
        int | None, Option(help="A flexible driver's slack, of the direct time.  [default: 50]")
    ] = None,
    slack_minutes: Annotated[int | None, Option(help="Further slack.  [default: 15]")] = None,
    max_detour_percent: Annotated[
        int | None, Option(help="With --flexible, replaces the region's rule of this name.")
    ] = None,
    pool_minutes: Annotated[
        int | None,
        Option(help="With --flexible, how long riders wait to be chosen together.  [default: 10]"),
    ] = None,
    window_minutes: Annotated[
        int | None,
        Option(help="With --flexible, drivers may leave within so many minutes around their time."),
    ] = None,
    modes: Annotated[
        str | None,
        Option(
            metavar="LIST", help="What riders take: car, transit or car,transit.  [default: car]"
        ),
    ] = None,
    date: Annotated[
        str | None,
        Option(
            metavar="YYYY-MM-DD", help="The first day. With transit, by default a usual weekday."
        ),
    ] = None,
    thorough: Annotated[
        bool, Option("--thorough", help="With --flexible, take longer to find better matches.")
    ] = False,
    seats: day_options.Seats = 1,
    max_transfers: Annotated[
        int | None,
        Option(
            help="Most changes of vehicle.  [default: the region's; with --flexible and no"
            " transit 0, or 1 if --thorough]"
        ),
    ] = None,
    share: day_options.Share = 1.0,
    seed: day_options.Seed = 1,
    start: day_options.Start = "0:00",
    until: day_options.Until = None,
    days: day_options.Days = 1,
    by_period: Annotated[
        bool, Option("--by-period", help="Use the region's travel times for each time of day.")
    ] = False,
    late_percent: Annotated[float, Option(help="Drivers who set off late.")] = 0,
    late_minutes: Annotated[
        int | None, Option(help="How late those are on average.  [default: 10]")
    ] = None,
    absent_percent: Annotated[float, Option(help="Drivers who never come.")] = 0,
    decline_percent: Annotated[float, Option(help="Proposed riders whom a driver declines.")] = 0,
    no_show_percent: Annotated[float, Option(help="Riders who do not show up.")] = 0,
    tracked: Annotated[
        bool, Option("--tracked", help="Drivers report what happens, so the engine can rebook.")
    ] = False,
    drivers_percent: Annotated[float, Option(help="Of those who take part, these drive.")] = 50,
    notice_minutes: Annotated[int, Option(help="How long before leaving people ask.")] = 15,
    rider_window_minutes: Annotated[int, Option(help="How long a rider may wait to board.")] = 20,
    rider_extra_minutes: Annotated[
        int | None, Option(help="The most time beyond driving that a rider accepts.")
    ] = None,
    rider_extra_percent: Annotated[
        int | None, Option(help="The same, or further time, as a share of the direct time.")
    ] = None,
    way_home: Annotated[
        bool, Option("--way-home", help="Everyone returns, and a rider needs both ways.")
    ] = False,
    stay_hours: Annotated[
        float | None, Option(help="From setting out until the way home.  [default: 9]")
    ] = None,
    sites: Annotated[
        str | None, Option(metavar="LIST", help="Share cars only between the stops of these ids.")
    ] = None,
    walk_meters: Annotated[int, Option(help="A longer way to or from a stop is driven.")] = 800,
    days_per_year: Annotated[int, Option(help="Such days in a year.")] = 250,
    co2_grams_per_km: Annotated[float, Option(help="What a car emits.")] = 249,
    cost_per_km: Annotated[float, Option(help="What a car costs to run.")] = 0.16,
    value_per_hour: Annotated[float, Option(help="What a traveller's time is worth.")] = 15,
    currency: Annotated[str, Option(help="The name of the money in those two.")] = "USD",
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the table.")] = False,
    keep: Annotated[
        Path | None, Option(metavar="DIR", help="Write commands.jsonl and outcomes.jsonl here.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write an HTML report.")] = None,
    save_stops: Annotated[
        Path | None, Option(metavar="FILE", help=f"Write a row for each stop, {_TABLE}")
    ] = None,
    save_trips: Annotated[
        Path | None, Option(metavar="FILE", help=f"Write a row for each trip, {_TABLE}")
    ] = None,
) -> None:
    """Replay a day's trips, and print what ridesharing saves."""
    import msgspec

    from sride_cli.progress import progress
    from sride_data.regions.opening import open_region
    from sride_sim.outputs import Outputs
    from sride_sim.scenario import parse_scenario
    from sride_sim.text import summary_text

    scenario = parse_scenario(
        routes,
        start,
        until,
        flexible=flexible,
        slack_percent=slack_percent,
        slack_minutes=slack_minutes,
        max_detour_percent=max_detour_percent,
        pool_minutes=pool_minutes,
        thorough=thorough or None,
        window_minutes=window_minutes,
        modes=modes,
        date=date,
        seats=seats,
        max_transfers=max_transfers,
        seed=seed,
        share=share,
        by_period=by_period,
        days=days,
        late_percent=late_percent,
        late_minutes=late_minutes,
        absent_percent=absent_percent,
        decline_percent=decline_percent,
        no_show_percent=no_show_percent,
        tracked=tracked,
        drivers_percent=drivers_percent,
        notice_minutes=notice_minutes,
        rider_window_minutes=rider_window_minutes,
        rider_extra_minutes=rider_extra_minutes,
        rider_extra_percent=rider_extra_percent,
        way_home=way_home,
        stay_hours=stay_hours,
        sites=sites,
        walk_meters=walk_meters,
        days_per_year=days_per_year,
        co2_grams_per_km=co2_grams_per_km,
        cost_per_km=cost_per_km,
        value_per_hour=value_per_hour,
        currency=currency,
    )
    outputs = Outputs(keep, report, save_stops, save_trips)
    data = open_region(region)
    with progress(f"Simulating {data.title}", "trips") as advance:
        summary = outputs.simulate(data, scenario, advance).summary
    if data.known_travel is None:
        typer.echo(f"{region} has no travel times: they are estimated from distance.", err=True)
    early = data.region.rules.transfer_seconds
    if not summary.matched and rider_extra_minutes is not None and 60 * rider_extra_minutes < early:
        why = f"a rider is at the stop {early / 60:g} minutes early, which uses them up"
        typer.echo(f"--rider-extra-minutes matches nobody: {why}.", err=True)
    text = summary_text(summary, scenario, data.is_atlanta)
    print(msgspec.json.encode(summary).decode() if as_json else text)
