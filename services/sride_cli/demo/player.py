"""Starts the embedded system in a temporary folder, and plays a day through it."""

import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from msgspec import structs

from sride_bus.errors import Unavailable
from sride_bus.log import Log
from sride_bus.store import Store
from sride_cli.demo.savings import Savings
from sride_cli.embedded import back_services, data_folder
from sride_cli.progress import progress
from sride_cli.provisioning import provision_region
from sride_cli.replaying import ReplayCounts, replay
from sride_console.pages_site import page_address, pages_site
from sride_console.settings import ConsoleSettings
from sride_console.site import PATH, console_site
from sride_core import Command, Expire, Fares, InputError, limits
from sride_data.regions.opening import RegionData
from sride_ingest.keys import Link
from sride_ingest.links import with_secret
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_service.logs import start_logging
from sride_service.runtime import Service, problems, run_services
from sride_service.settings import ListenSettings
from sride_sim import Scenario
from sride_sim.text import summary_text
from sride_status.store import StatusStore

_HEAD_START_SECONDS = 3600
_LEAD_COMMANDS = 4000
_TICKS_A_SECOND = 5
_SYNTHETIC_FARES = Fares("USD", per_km=12, driver_cost_per_km=40, minimum=100)


@dataclass(frozen=True)
class ApiOptions:
    """How visitors get in. Without a `port`, the usual one is taken if it is free."""

    host: str
    port: int | None
    ingest: IngestSettings
    console: ConsoleSettings

    def open(self, log: Log, store: Store, beside: list[Service], links: list[Link]) -> Ingest:
        site = console_site(self.console) | pages_site(self.console, self.ingest.languages_dir)

        def listening(port: int) -> Ingest:
            address = ListenSettings(self.host, port)
            return Ingest(log, store, self.ingest, address, beside, site, links)

        if self.port is None:
            with suppress(InputError):
                return listening(ListenSettings.port)
        return listening(self.port or 0)


def run_demo(
    data: RegionData, scenario: Scenario, options: ApiOptions, speed: float | None
) -> None:
    """With a `speed`, it serves until a signal. Without, it plays flat out and returns."""
    rules = structs.replace(data.region.rules, preset="live")
    data.region = structs.replace(data.region, rules=rules)
    if speed and data.synthetic and not data.region.fares:
        data.region = structs.replace(data.region, fares=_SYNTHETIC_FARES)
    savings = Savings(data, scenario)
    if data.synthetic:
        credit = f"Synthetic stops and trips. {options.console.map_credit}".strip()
        options = replace(options, console=replace(options.console, map_credit=credit))
    start_logging("warning")
    if signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:  # A closed terminal leaves no folder.
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    with (
        tempfile.TemporaryDirectory(prefix="sride-demo-") as folder,
        data_folder(Path(folder)) as (log, store),
    ):
        services = back_services(log, store)
        links = _visitors(data.region.name) if options.console.has_pages else {}
        api = options.open(log, store, services, [link for link, _ in links.values()])
        pages = {
            title: page_address(api.url, link.drives, token)
            for title, (link, token) in links.items()
        }
        player = _DayPlayer(log, store, data, scenario, savings, speed, api, pages, services)
        run_services([*services, api, player])


def _visitors(region: str) -> dict[str, tuple[Link, str]]:
    """A rider's and a driver's link and token, by the words that they are printed with."""
    rider = Link("demo", "rider", region, "", label="Demo rider")
    driver = Link("demo", "driver", region, "", drives=True, label="Demo driver")
    return {"A rider's page": with_secret(rider), "A driver's page": with_secret(driver)}


class _DayPlayer:
    name = "demo"

    def __init__(
        self,
        log: Log,
        store: Store,
        data: RegionData,
        scenario: Scenario,
        savings: Savings,
        speed: float | None,
        api: Ingest,
        pages: Mapping[str, str],
        services: list[Service],
    ) -> None:
        self._log, self._registration = log, provision_region(log, data, "replay")
        self._statuses = StatusStore(store, self._registration)
        self._title, self._scenario, self._savings = data.title, scenario, savings
        self._is_atlanta = data.is_atlanta
        self._speed, self._url, self._services = speed, api.url + PATH, [api, *services]
        self._pages, self._at = pages, 0

    def problem(self) -> None:
        return None

    def run(self, stop: threading.Event) -> None:
        while problems(self._services):
            if stop.wait(0.05):
                return
        commands: Iterable[Command] = self._savings.commands()
        if self._speed:
            commands = self._head_start(iter(commands), stop)
        trips = f"{self._savings.trip_count:,} trips of {self._title}"
        if self._speed and not stop.is_set():
            print(f"Replaying {trips} at {self._speed:g} times real time. Ctrl-C stops it.")
            print(f"\n    Watch and book at {self._url}")
            for title, address in self._pages.items():
                print(f"    {title:<17} {address}")
            print(flush=True)
        self._play(f"Replaying {self._title}", commands, self._speed, stop)
        if stop.is_set():
            return
        summary = self._savings.summary(self._log, self._registration)
        print(summary_text(summary, self._scenario, self._is_atlanta).rpartition("\nTook")[0])
        print(f"Took {summary.seconds:.1f} s, through all four services.", flush=True)
        if self._speed:
            print(f"\nThe clock runs on, and you can still book at {self._url}", flush=True)
            ticks = _ticked([Expire(limits.LAST_TIME)], self._at, self._speed)
            replay(self._log, self._registration, ticks, self._speed, wait=False, stop=stop)

    def _head_start(self, commands: Iterator[Command], stop: threading.Event) -> Iterable[Command]:
        """Plays the beginning flat out, so that the map is busy at once. Gives the rest."""
        start, end = self._scenario.start_seconds, self._scenario.end_seconds or 86_400
        early = [next(commands)]
        for command in commands:
            early.append(command)
            if command.at >= early[0].at + min(_HEAD_START_SECONDS, (end - start) // 3):
                break
        self._play("Filling the roads", early[:-1], None, stop)
        return chain(early[-1:], commands)

    def _play(
        self, label: str, commands: Iterable[Command], speed: float | None, stop: threading.Event
    ) -> None:
        """Returns when the notifier has told everyone, and never runs far ahead of it."""
        with progress(label, "trips") as advance:

            def keep_up(sent: ReplayCounts, lead_commands: int = _LEAD_COMMANDS) -> None:
                advance(self._savings.trips_given, self._savings.trip_count)
                while self._notified_cause() + lead_commands < sent.last_cause:
                    if stop.wait(0.05):
                        return

            paced = _ticked(commands, self._at, speed) if speed else commands
            sent = replay(self._log, self._registration, paced, speed, keep_up, False, stop)
            keep_up(sent, 0)
        self._at = sent.at

    def _notified_cause(self) -> int:
        with suppress(Unavailable):
            return self._statuses.head().cause
        return 0


def _ticked(commands: Iterable[Command], at: int, speed: float) -> Iterator[Command]:
    """Keeps the clock moving between commands that lie far apart."""
    step_seconds = max(1, int(speed / _TICKS_A_SECOND))
    for command in commands:
        yield from map(Expire, range(at + step_seconds, command.at, step_seconds))
        yield command
        at = command.at
