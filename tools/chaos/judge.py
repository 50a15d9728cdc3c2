"""Judges a trial's whole history. It raises AssertionError at the first broken promise."""

import itertools
import json
import re
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from sride_bus.commands import encode_command
from sride_bus.errors import Junk
from sride_bus.log import Topic
from sride_bus.outcomes import ENVELOPE
from sride_bus.registry import Registration
from sride_cli.dumping import dump_region
from sride_core import Expire
from sride_stack.process import wait_for
from sride_stack.system import HTTP, SRIDE
from tools.chaos.app import App
from tools.chaos.checker import violations
from tools.chaos.trial import Trial

Lines = list[dict[str, Any]]
_SECRET = re.compile("_(KEY|PASSWORD|SECRET)$")
_TOLD_IF_LAST = "matched", "proposed", "no_show"
_ALWAYS_TOLD = "broken", "declined", "stranded"
_STATUSES = {
    **{same: same for same in ("matched", "proposed", "completed", "no_show", "expired")},
    **dict.fromkeys(["broken", "declined"], "waiting"),
    "request_cancelled": "cancelled",
}


def judge(trial: Trial) -> str:
    """It ends the app's bookings. Returns what was checked, in words."""
    trial.app.finish()
    _wait_for_the_town(trial)
    with ThreadPoolExecutor(2) as pool:
        day, town = pool.map(lambda region: _history(trial, region), [trial.day, trial.town])
    _check_the_day_is_there_once(trial, day[0])
    dead = sum(line["type"] == "dead_letter" for line in day[0] + town[0])
    assert dead == trial.garbage, f"{dead} dead letters for {trial.garbage} bad records"
    notices = _check_notices(trial, trial.day, day[1]) + _check_notices(trial, trial.town, town[1])
    _check_statuses(trial, day[1])
    _check_logs(trial)
    return (
        f"{len(day[0]) + len(town[0]):,} commands gave the {len(day[1]) + len(town[1]):,} outcomes"
        f" that `sride match` gives, each once, and all {notices:,} matches, proposals and losses"
        f" were notified, each under one id. {judge_the_app(trial.app)}"
    )


def judge_the_app(app: App) -> str:
    """Once it has finished."""
    with suppress(TimeoutError):  # then the checker says what is missing
        wait_for(lambda: not _of_kind("untold", violations(app.history.events())), "notices", 120)
    app.read_all()
    events = app.history.events()
    found = violations(events)
    kinds = Counter(each.partition(":")[0] for each in found)
    assert not found, "\n".join([f"{dict(kinds)} in {app.history.path}", *found[:10]])
    deliveries = sum(event["event"] == "notice" for event in events)
    return (
        f"The checker found nothing wrong in {app.acknowledged:,} acknowledged commands,"
        f" {app.refused:,} failed tries, {app.served:,} reads and {deliveries:,} deliveries."
    )


def _of_kind(kind: str, found: list[str]) -> list[str]:
    return [each for each in found if each.startswith(kind)]


def _wait_for_the_town(trial: Trial) -> None:
    (offset,) = trial.log.append(trial.town, [encode_command(Expire(0))]).result()
    wait_for(lambda: trial.answered(trial.town, offset + 1), "the town's last outcomes")


def _history(trial: Trial, region: Registration) -> tuple[Lines, Lines]:
    """A region's commands and outcomes, once these are found to be those of `sride match`."""
    _check_numbers(trial, region)
    folder = trial.folder / f"dump-{region.name}"
    dump_region(trial.log, region.partition, folder)
    with (folder / "expected.jsonl").open("wb") as file:
        command = [*SRIDE, "match", trial.sources[region.name], folder / "commands.jsonl"]
        subprocess.run(command, stdout=file, stderr=subprocess.PIPE, check=True)
    commands, outcomes = _read(folder / "commands.jsonl"), _read(folder / "outcomes.jsonl")
    dead = {cause for cause, line in commands.items() if line["type"] == "dead_letter"}
    pairs = itertools.zip_longest(outcomes.values(), _read(folder / "expected.jsonl").values())
    for live, expected in pairs:
        if live and expected and live["cause"] in dead:
            expected["reason"] = live["reason"]  # JSON and msgpack are unreadable in other words
        assert live == expected, f"{region.name}: the log has {live}, but should have {expected}"
    return list(commands.values()), list(outcomes.values())


def _read(path: Path) -> dict[int, dict[str, Any]]:
    with path.open("rb") as lines:
        return {n: msgspec.json.decode(line) for n, line in enumerate(lines, 1) if line.strip()}


def _check_numbers(trial: Trial, region: Registration) -> None:
    """What anyone's read_committed consumer sees: each envelope once, in order."""
    number = 1
    for record in trial.log.read(Topic.OUTCOMES, region.partition):
        with suppress(Junk):
            envelope = ENVELOPE.decode(record.value)
            assert envelope.number == number, f"{region.name}: {envelope.number} came for {number}"
            number += len(envelope.outcomes)


def _check_the_day_is_there_once(trial: Trial, commands: Lines) -> None:
    found = [
        each for each in commands if each["type"] not in ("expire", "configure", "dead_letter")
    ]
    sent = json.loads(msgspec.json.encode([c for c in trial.sent if not isinstance(c, Expire)]))
    assert found == sent, f"{len(sent)} commands were sent, and {len(found)} are answered"


def _check_logs(trial: Trial) -> None:
    secrets = [value for name, value in trial.system.variables.items() if _SECRET.search(name)]
    for process in trial.system.processes:
        text = process.log_file.read_text()
        for private in *secrets, '"r0-0"', "Abbey":
            assert private not in text, f"{process.log_file} holds a secret or a trip"
        assert "traceback" not in text.lower(), f"{process.log_file} holds a traceback"


def _check_notices(trial: Trial, region: Registration, outcomes: Lines) -> int:
    """A command tells a rider of each kind of loss, and of the last thing that it did."""
    of_riders = [each for each in outcomes if "request" in each and each["type"] != "retimed"]
    last = {(each["request"], each["cause"]): each["type"] for each in of_riders}
    news = {(*key, kind) for key, kind in last.items() if kind in _TOLD_IF_LAST}
    news |= {(o["request"], o["cause"], o["type"]) for o in of_riders if o["type"] in _ALWAYS_TOLD}
    due = Counter((region.name, f"request.{kind}", rider) for rider, _, kind in news)
    owed = list(due)

    def all_told() -> bool:
        while owed and len(trial.receiver.ids.get(owed[-1], ())) >= due[owed[-1]]:
            owed.pop()
        return not owed

    try:
        wait_for(all_told, "notices", 60 + len(outcomes) / 500)
    except TimeoutError:
        raise AssertionError(f"the notice {owed[-1]} never came") from None
    twice = [notice for notice, count in due.items() if len(trial.receiver.ids[notice]) > count]
    assert not twice, f"the notice {twice[0]} came under two ids"
    return due.total()


def _check_statuses(trial: Trial, outcomes: Lines) -> None:
    """Of the riders whom the day moved last, so that none of them is forgotten yet."""
    moves = [each for each in outcomes if each["type"] in _STATUSES]
    recent = [each for each in moves if each["at"] > outcomes[-1]["at"] - 3600][-30:]
    url = f"{trial.system.all('ingest')[0].url}/v1/regions/{trial.day.name}/requests"
    for rider, status in {each["request"]: _STATUSES[each["type"]] for each in recent}.items():

        def agrees(rider: str = rider, status: str = status) -> bool:
            answer = HTTP.get(f"{url}/{rider}", headers=trial.app.headers)
            return answer.is_success and answer.json()["status"] == status

        try:
            wait_for(agrees, "a status")
        except TimeoutError:
            raise AssertionError(f"{trial.day.name}: {rider} is not shown as {status}") from None
