"""`sride serve`, `sride keys` and `sride parked`, run as an operator runs them."""

import json
import os
import re
import shlex
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from sride_bus.provision import provision
from sride_cli.embedded import data_folder
from sride_ingest.keys import add_key
from tests.api.rail_town import way
from tests.api.system import NAMES, SECRET, STOPS, App, Hook, eventually, notices, town

SRIDE = [sys.executable, "-m", "sride_cli"]
DOCS = Path(__file__).parents[2] / "docs"
SQLITE = "import sqlite3, sys; sqlite3.connect(sys.argv[-2]).execute(sys.argv[-1])"


def sride(*arguments, cwd, status=0, **variables):
    command, env = [*SRIDE, *arguments], os.environ | variables
    run = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=60)
    assert run.returncode == status, run.stderr
    assert "Traceback" not in run.stderr
    return run.stderr if status else run.stdout


@contextmanager
def serving(folder, *arguments, **variables):
    command, env = [*SRIDE, "serve", "--port", "0", *arguments], os.environ | variables
    with (
        (folder / "serve.log").open("a") as log,
        subprocess.Popen(
            command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=log
        ) as server,
    ):
        try:
            line = server.stdout.readline().decode()
            assert line, (folder / "serve.log").read_text()
            yield server, line.split()[-1]
        finally:
            server.kill()


def write_town(folder):
    (folder / "town").mkdir()
    rules = "transfer_seconds = 300\nmax_wait_seconds = 1800\nmax_transfers = 2"
    settings = f'name = "town"\ntimezone = "Europe/Berlin"\n[rules]\n{rules}\n'
    (folder / "town/region.toml").write_text(settings)
    rows = [f"{stop.id},{stop.name},{stop.lat},{stop.lon}\n" for stop in STOPS]
    (folder / "town/stops.csv").write_text("id,name,lat,lon\n" + "".join(rows), "utf-8")


def examples(page):
    return re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(), re.S)


def shell(script, cwd):
    """Gives what it printed. Python's SQLite stands in for the program, which few machines have."""
    programs = f"""
        sride() {{ {shlex.join(SRIDE)} "$@"; }}
        sqlite3() {{ {shlex.join([sys.executable, "-c", SQLITE])} "$@"; }}
    """
    run = subprocess.run(["sh", "-ec", programs + script], cwd=cwd, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


def test_the_first_booking_in_the_docs_works(tmp_path):
    start, calls = examples("api.md")[:2]
    with serving(tmp_path, *start.split()[2:]) as (_, url):
        printed = shell(calls.replace("http://127.0.0.1:8000", url), tmp_path)
    offer, rider, driver = map(json.loads, printed.splitlines())
    assert (offer["status"], rider["status"], driver["status"]) == ("open", "matched", "committed")
    assert rider["hops"][0]["from_name"] in (DOCS / "api.md").read_text()


def test_the_first_booking_with_a_train_in_the_docs_works(tmp_path):
    start, calls = examples("transit.md")
    files, options = start.split("sride serve")
    shell(files, tmp_path)
    with serving(tmp_path, *options.split()) as (_, url):
        # A busy machine may need longer to decide.
        calls = calls.replace("http://127.0.0.1:8000", url).replace("wait=5", "wait=30")
        rider = json.loads(shell(calls, tmp_path).splitlines()[-1])
    assert (rider["status"], way(rider)) == ("matched", ["dana", "rail:up"])


def test_the_backup_in_the_docs_can_be_repeated_and_restores_the_keys(tmp_path):
    back_up, restore = examples("operations.md")
    key = add_key(tmp_path / "keys.json", "app", "read", None)[1]
    with data_folder(tmp_path / "sride-data") as (log, _):
        shell(back_up, tmp_path)
        provision(log, town())
        shell(back_up, tmp_path)
    files, options = restore.split("sride serve")
    shell(files + "true", tmp_path)
    with serving(tmp_path, *options.split()) as (_, url):
        assert App(url, key, 0).http.get("stops").status_code == 200
        assert App(url, None, 0).http.get("stops").status_code == 401


def test_bookings_and_parked_notices_outlive_a_kill(tmp_path, start):
    write_town(tmp_path)
    key = sride("keys", "add", "app", cwd=tmp_path, SRIDE_KEYS_FILE="keys.json").strip()
    with Hook() as hook:
        hook.answer = lambda notice: 503
        variables = {
            "SRIDE_KEYS_FILE": "keys.json",
            "SRIDE_WEBHOOK_URL": f"{hook.url}?password=hunter2",
            "SRIDE_WEBHOOK_SECRET": SECRET,
            "SRIDE_WEBHOOK_RETRY_SECONDS": "0.01",
            "SRIDE_LOG_LEVEL": "debug",
        }
        with serving(tmp_path, "--region", "town", **variables) as (_, url):
            app = App(url, key, start)
            app.offer("x", "A 0, B 20")
            parked = ["parked", "list", "--data", "sride-data", "--json"]
            row = json.loads(eventually(lambda: sride(*parked, cwd=tmp_path)))
            assert (row["trip"], row["reason"]) == (app.id("x"), "HTTP 503")
            assert "another SRide is running" in sride("serve", cwd=tmp_path, status=2)
            token = app.post("requests", app.request_body("r", "C", "D"), wait=0).json()["token"]
        hook.answer = lambda notice: 200
        with serving(tmp_path, **variables) as (server, url):
            assert "Asked" in sride("parked", "resend", "--data", "sride-data", cwd=tmp_path)
            eventually(lambda: hook.types(app.id("x")) and hook.types(app.id("r")))
            with app.using(token, url).stream(app.path("request", "r", "/events")) as events:
                assert notices(events, 1)[0]["data"]["status"] == "waiting"
                server.send_signal(signal.SIGTERM)
                assert list(events) == []
            assert server.wait(15) == 0
    log = (tmp_path / "serve.log").read_text()
    assert all(json.loads(line)["level"] != "error" for line in log.splitlines())
    assert not [
        each for each in (key, token, SECRET, "hunter2", app.prefix, NAMES["A"]) if each in log
    ]


@pytest.mark.parametrize("store_is_kept", [False, True])
def test_a_backup_of_a_running_server_is_restored(tmp_path, start, store_is_kept):
    write_town(tmp_path)
    data = tmp_path / "sride-data"
    with Hook() as hook:
        variables = {"SRIDE_WEBHOOK_URL": hook.url, "SRIDE_WEBHOOK_SECRET": SECRET}
        with serving(tmp_path, "--region", "town", **variables) as (_, url):
            app = App(url, None, start)
            app.offer("x", "A 0, B 20", seats=2)
            app.request("before", "A", "B")
            with closing(sqlite3.connect(data / "log.sqlite")) as log:
                log.execute("VACUUM INTO ?", [str(tmp_path / "backup.sqlite")])
            for name in "lost", *"abcdefgh":
                app.request(name, "A", "B")
            eventually(lambda: hook.types(app.id("h")))
        for path in data.glob("log.*" if store_is_kept else "*"):
            path.unlink()
        (tmp_path / "backup.sqlite").rename(data / "log.sqlite")
        with serving(tmp_path, **variables) as (_, url):
            app = app.using(None, url)
            eventually(lambda: app.get("request", "lost").status_code == 404)
            app.request("after", "A", "B")
            assert eventually(lambda: hook.types(app.id("after"))) == ["request.matched"]
            riders = app.get("offer", "x").json()["plan"][0]["board"]
            assert [each["request"] for each in riders] == [app.id("before"), app.id("after")]


def test_the_dead_letters_of_sride_serve_are_listed(tmp_path):
    with data_folder(tmp_path / "sride-data") as (log, _):
        log.append(provision(log, town()), [b"\x01"]).result()
    with serving(tmp_path):
        listing = "dead-letters", "--data", "sride-data", "--json"
        row = json.loads(eventually(lambda: sride(*listing, cwd=tmp_path)))
    assert (row["offset"], row["reason"]) == (1, "the record is not a msgpack map")


@pytest.mark.parametrize(
    ("data", "cause"), [("restord", "holds no data"), ("backup.sqlite", "is a file, not a folder")]
)
def test_a_wrong_data_folder_is_named_and_not_made(tmp_path, data, cause):
    (tmp_path / "backup.sqlite").touch()
    said = sride("serve", "--data", data, cwd=tmp_path, status=2)
    assert said.startswith("sride: --region: is missing. To try it out, give --region atlanta")
    assert f"--data: {data} {cause}" in said
    assert [path.name for path in tmp_path.iterdir()] == ["backup.sqlite"]


def test_with_no_key_only_loopback_is_served(tmp_path):
    write_town(tmp_path)
    arguments = "serve", "--region", "town", "--host", "0.0.0.0"
    assert "Set SRIDE_API_KEY" in sride(*arguments, cwd=tmp_path, status=2, SRIDE_API_KEY=" ")


def test_keys_are_listed_rotated_and_revoked_but_never_stored(tmp_path):
    def keys(*arguments, status=0):
        return sride("keys", *arguments, "--keys-file", "k.json", cwd=tmp_path, status=status)

    def listed():
        return [json.loads(line) for line in keys("list", "--json").splitlines()]

    first = keys("add", "app", "--scopes", "read", "--region", "town").strip()
    second = keys("rotate", listed()[0]["id"]).strip()
    old, new = listed()
    assert new == {**old, "id": new["id"], "expires": None} != old
    assert (new["client"], new["scopes"], new["regions"]) == ("app", "read", "town")
    stored = (tmp_path / "k.json").read_text()
    assert first not in stored
    assert second not in stored
    assert (tmp_path / "k.json").stat().st_mode & 0o077 == 0
    keys("revoke", old["id"])
    assert listed() == [new]
    assert "no key has the id" in keys("revoke", old["id"], status=2)
    assert "--scopes" in keys("add", "app", "--scopes", "write", status=2)
