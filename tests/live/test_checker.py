"""The checker passes a true history, and catches each violation that is planted in it."""

import copy
import resource
import secrets
from contextlib import ExitStack, closing

import pytest

from sride_data.regions.writing import write_region
from sride_stack.process import NO_BYTECODE, Process, free_port, wait_for
from sride_stack.receiver import RecordingReceiver
from sride_stack.system import SRIDE
from tools.chaos.app import TOWN, App
from tools.chaos.checker import violations
from tools.chaos.history import History
from tools.chaos.judge import judge_the_app


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    """Of an app on `sride serve`, whose disk is full for a while."""
    folder, port, key = tmp_path_factory.mktemp("serve"), free_port(), secrets.token_hex(16)
    write_region(folder / "town", TOWN)
    history = History(folder / "history.jsonl")
    with ExitStack() as held:
        receiver = held.enter_context(closing(RecordingReceiver(history.add_notice)))
        options = [f"--region={folder / 'town'}", f"--data={folder / 'data'}", f"--port={port}"]
        variables = receiver.variables | {"SRIDE_API_KEY": key} | NO_BYTECODE
        server = Process([*SRIDE, "serve", *options], folder / "serve.log", variables)
        held.callback(server.stop)
        server.start()
        app = held.enter_context(closing(App([f"http://127.0.0.1:{port}"], key, history, 1)))
        server.wait_until(lambda: app.acknowledged > 10, "bookings")
        before, limit = app.refused, resource.RLIMIT_FSIZE
        usual = resource.prlimit(server.pid, limit, (2**15, resource.getrlimit(limit)[1]))
        wait_for(lambda: app.refused > before + 6, "the disk to be full")
        resource.prlimit(server.pid, limit, usual)
        before = app.acknowledged
        server.wait_until(lambda: app.acknowledged > before + 20, "bookings again")
        app.finish()
        judge_the_app(app)
    return history.events()


def test_a_full_disk_under_sride_serve_refuses_commands_and_loses_none(events):
    assert 503 in {each.get("code") for each in events}
    assert violations(events) == []


def answer_to(events, **facts):
    """The last answer to such a call."""
    calls = {e["call"] for e in events if e["event"] == "call" and facts.items() <= e.items()}
    return [e for e in events if e["event"] == "answer" and e["call"] in calls][-1]


def notices(events, trip):
    return [each for each in events if each["event"] == "notice" and each["trip"] == trip]


def lose_a_trip(events):
    answer_to(events, trip="r0-0", action="read").update(code=404, retry=False, text="")


def give_a_seat_in_another_car(events):
    answer_to(events, trip="r0-0", final=False).update(code=200, shown=["matched", "o1"])


def leak_a_seat(events):
    answer_to(events, trip="o0", final=True)["shown"].append("nobody")


def sell_a_seat_twice(events):
    notice = next(each for each in events if each.get("type") == "request.accepted")
    notice["shown"] = ["matched", "o" + notice["trip"][1:].partition("-")[0]]
    events[:] = [e for e in events if e is notice or e.get("notice") != notice["notice"]]


def refuse_without_a_time_to_retry(events):
    next(each for each in events if each.get("code") == 503)["retry"] = False


def lose_a_notice(events):
    last = notices(events, "r0-0")[-1]["notice"]
    events[:] = [each for each in events if each.get("notice") != last]


def tell_twice(events):
    events.append(notices(events, "r0-0")[-1] | {"notice": "another", "position": 10**9})


def tell_of_nobody(events):
    events.append(notices(events, "r0-0")[0] | {"notice": "another", "trip": "nobody"})


def reuse_an_id(events):
    events.append(notices(events, "r0-0")[0] | {"position": 10**9})


def deliver_backwards(events):
    first = notices(events, "o0")[0]
    events[:] = [each for each in events if each != first] + [first]


def skip_the_last_read(events):
    events.remove(answer_to(events, trip="o0", final=True))


@pytest.mark.parametrize(
    ("plant", "kind"),
    [
        (lose_a_trip, "lost"),
        (give_a_seat_in_another_car, "never so"),
        (leak_a_seat, "wrong end"),
        (sell_a_seat_twice, "mistold"),
        (refuse_without_a_time_to_retry, "refused"),
        (lose_a_notice, "untold"),
        (tell_twice, "mistold"),
        (tell_of_nobody, "mistold"),
        (reuse_an_id, "changed"),
        (deliver_backwards, "out of order"),
        (skip_the_last_read, "unread"),
        (list.clear, "empty"),
    ],
)
def test_a_planted_violation_is_caught(events, plant, kind):
    planted = copy.deepcopy(events)
    plant(planted)
    assert violations(planted)[0].startswith(f"{kind}: ")
