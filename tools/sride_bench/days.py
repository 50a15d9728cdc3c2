"""A region's day: the whole command, and each command within the engine."""

import time
from collections.abc import Iterator

import numpy as np

from sride_bench.child import Run, run_sride
from sride_bench.row import Row
from sride_core import Engine, Request
from sride_data.regions.opening import open_region
from sride_sim import Scenario, day_commands

_PEAK_HOURS = 4
_OPTIONS = 5


def start_up() -> Iterator[Row]:
    seconds = min(run_sride("--help").seconds for _ in range(5))
    yield Row("sride --help", f"{seconds:.2f} s", "under 0.3 s", "the best of five")


def fixed_day(region: str, share: float) -> Iterator[Row]:
    call = "--routes", "1,2,3"
    one, ten = (_simulate(region, share, *call, "--days", days) for days in (1, 10))
    method = "`sride simulate --routes 1,2,3`, start to end"
    yield Row("The day on fixed routes", _cost(one), "10 s, aim 5 s; under 1 GB", method)
    memory = f"{ten.megabytes} MB against {one.megabytes} MB"
    yield Row("Ten days in a row, against one", memory, "the same memory", "with `--days 10`")
    yield Row(
        "One command of that day",
        _latency(region, Scenario(share=share), of=object),
        "p99 under 1 ms, aim 0.2 ms",
        "the time of each `Engine.handle`",
    )


def flexible_day(region: str, share: float) -> Iterator[Row]:
    method = "`sride simulate --flexible`, start to end"
    run = _simulate(region, share, "--flexible")
    yield Row("The day with flexible drivers", _cost(run), "under 60 s", method)
    yield Row(
        "A request that wants its answer at once",
        _latency(
            region, Scenario(share=share, flexible=True, pool_minutes=0, max_transfers=3), Request
        ),
        "p99 under 5 ms",
        "the time of each request's `Engine.handle`, with no pool and up to three changes",
    )


def options(region: str, share: float) -> Iterator[Row]:
    data = open_region(region)
    for drivers, scenario in {
        "fixed routes": Scenario(share=share),
        "flexible drivers": Scenario(share=share, flexible=True, pool_minutes=0, max_transfers=3),
    }.items():
        engine = Engine(data.region, travel=data.travel_times(by_period=False))
        seconds, found = [], 0
        for command in day_commands(data, scenario):
            if isinstance(command, Request):
                began = time.thread_time()
                found += len(engine.options(command, _OPTIONS))
                seconds.append(time.thread_time() - began)
            engine.handle(command)
        yield Row(
            f"Up to {_OPTIONS} options, with {drivers}",
            f"{percentiles(seconds)}; {found / len(seconds):.1f} found on average",
            "p99 under 5 ms",
            "the CPU time of `Engine.options` before each request, with up to three changes",
        )


def metro_peak(region: str, share: float) -> Iterator[Row]:
    yield _peak(region, share, "--routes 1,2,3 --max-transfers 2", "75×, aim 200×; in 2 GB")


def flexible_metro_peak(region: str, share: float) -> Iterator[Row]:
    yield _peak(region, share, "--flexible", "10×, aim 50×")


def _peak(region: str, share: float, drivers: str, target: str) -> Row:
    run = _simulate(region, share, *drivers.split(), "--from", "6:00", "--until", "10:00")
    return Row(
        "The metro's morning peak",
        f"{_PEAK_HOURS * 3600 / run.seconds:.0f}× real time; {_cost(run)}",
        target,
        f"`sride simulate {drivers}` from 6:00 to 10:00, start to end",
    )


def _simulate(region: str, share: float, *options: object) -> Run:
    return run_sride("simulate", region, "--json", "--share", share, *options)


def _cost(run: Run) -> str:
    figures = run.figures
    trips = figures["offers"] + figures["requests"]
    matched = f"{trips:,} trips, {figures['matched_percent']:.1f}% of riders matched"
    return f"{run.seconds:.1f} s, {run.megabytes:,} MB ({matched})"


def _latency(region: str, scenario: Scenario, of: type) -> str:
    data = open_region(region)
    engine = Engine(data.region, travel=data.travel_times(by_period=False))
    seconds = []
    for command in day_commands(data, scenario):
        began = time.perf_counter()
        engine.handle(command)
        if isinstance(command, of):
            seconds.append(time.perf_counter() - began)
    return percentiles(seconds)


def percentiles(seconds: list[float]) -> str:
    median, high, most = 1000 * np.percentile(seconds, [50, 99, 100])
    return f"p99 {high:.2f} ms (median {median:.3f} ms, longest {most:.0f} ms)"
