"""`sride demo`, and the console's settings, as a user runs them."""

import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest
from msgspec.structs import replace

from sride_console.settings import ConsoleSettings
from sride_console.site import console_site
from sride_core import InputError
from sride_data.regions.opening import open_region
from sride_data.regions.writing import write_region
from tests.api.system import App

SRIDE = [sys.executable, "-m", "sride_cli"]
DAY = ["--share", "0.03", "--from", "7:00", "--until", "8:00"]


def output(*arguments):
    return subprocess.run([*SRIDE, *arguments], capture_output=True, text=True, check=True).stdout


@contextmanager
def in_a_terminal(*arguments, **variables):
    """Gives a function that reads on to a pattern. Ctrl-C must then end it well."""
    ours, theirs = pty.openpty()
    with (
        subprocess.Popen(
            [*SRIDE, *arguments], stdout=theirs, env=os.environ | variables
        ) as process,
        os.fdopen(ours) as screen,
    ):
        os.close(theirs)
        try:
            yield lambda pattern: next(
                found for line in screen if (found := re.search(pattern, line))
            )
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


@pytest.fixture(scope="module")
def live_atlanta(tmp_path_factory):
    """The built-in region as a folder, with the demo's preset."""
    data, folder = open_region("atlanta"), tmp_path_factory.mktemp("atlanta")
    region = replace(data.region, rules=replace(data.region.rules, preset="live"))
    write_region(folder, region, data.travel, data.trips)
    return folder


@pytest.mark.parametrize("drivers", [["--routes", "1,2"], ["--flexible"]])
def test_without_a_terminal_the_demo_prints_the_figures_of_a_simulation(drivers, live_atlanta):
    live, simulated = (output(*c, *DAY, *drivers) for c in (["demo"], ["simulate", live_atlanta]))
    assert "Miles driven" in live
    assert live.partition("Took")[0].replace(" (synthetic)", "") == simulated.partition("Took")[0]


def test_in_a_terminal_the_demo_takes_visitors_and_leaves_nothing_behind(tmp_path):
    demo = "demo", *DAY, "--speed", "1500", "--port", "0"
    with in_a_terminal(*demo, TMPDIR=str(tmp_path)) as read:
        url = read(r"(http://\S+)/console/")[1]
        assert "Synthetic" in httpx.get(f"{url}/console/settings.json").json()["credit"]

        def now():
            return httpx.get(f"{url}/v1/regions/atlanta").json()["now"]

        app = App(url, None, now() + 86_400, "atlanta")
        app.offer("dana", "1 0, 2 10")
        assert app.request("ravi", "1", "2").json()["status"] == "matched"
        read("Riders matched")
        read("clock runs on")
        assert list(tmp_path.iterdir())
    assert not list(tmp_path.iterdir())


def test_serve_leads_to_the_console(tmp_path):
    with in_a_terminal("serve", "--region", "atlanta", "--data", tmp_path, "--port", "0") as read:
        page = httpx.get(read(r"http://\S+")[0], follow_redirects=True)
    assert page.url.path == "/console/"
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]
    assert "http" not in page.headers["content-security-policy"]


def test_the_console_can_be_left_out():
    assert console_site(ConsoleSettings(console=False)) == {}


@pytest.mark.parametrize(
    "tiles",
    [
        "tiles.example/{z}/{x}/{y}.png",
        "https://tiles.example/{z}/{x}.png",
        "https://tiles.example/{z}/{x}/{y}.png?key={key}",
        "https://tiles.example; script-src */{z}/{x}/{y}",
    ],
)
def test_an_address_that_is_no_tile_template_is_refused(tiles):
    with pytest.raises(InputError, match="--map-tiles: must be like"):
        console_site(ConsoleSettings(map_tiles=tiles))
