import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_dir
from icalendar import Calendar

import sride_status
from sride_bus.commands import encode_command
from sride_core import Expire, InputError
from sride_status.languages.catalogues import Catalogues
from sride_status.languages.language import Languages
from tests.api.system import App, eventually, notices, refusal

SOURCE = Path(sride_status.__file__).parent
MONDAY = int(datetime(2026, 3, 2, 14, tzinfo=UTC).timestamp())
WEEK = {"last": "2026-03-04"}
NEAR_A = {"lat": 52.501, "lon": 13.4}
ITALIAN = 'msgid "Your ride: {way}."\nmsgstr "Il tuo viaggio è: {way}."\n'


@pytest.fixture
def app(system):
    """At 15:00 on a Monday in March."""
    system.log.append(system.log.regions()["past"], [encode_command(Expire(MONDAY))]).result()
    app = App(system.urls[0], system.keys["app"], MONDAY, "past")
    eventually(lambda: app.http.get(f"{app.url}/v1/regions/past").json().get("now") == MONDAY)
    return app


def ride(app, language, **fields):
    group = [app.prefix]
    app.offer("x", "A 5, D 20", groups=group, **fields)
    rider = app.request("r", NEAR_A, "D", language=language, groups=group, **fields).json()
    return rider["text"].replace(app.prefix, "").replace("\u202f", " ")


@pytest.mark.parametrize(
    ("language", "text"),
    [
        (
            None,
            "Your ride: walk 111 m (2 min), then Ash Street on Mon 2 Mar at 15:05 to Dôme at 15:20",
        ),
        ("en-US", "Your ride: set off on Mon, Mar 2 at 3:03 PM, walk 364 ft (2 min), then Ash"),
        (
            "es-MX",
            "Tu viaje: sal el lun 2 de mar a las 3:03 p.m., camina 111 m (2 min), luego de Ash",
        ),
        ("pt-BR", "A sua viagem: saia em seg., 2 de mar. às 15:03, caminhe 111 m (2 min), depois"),
        ("fr", "Votre trajet : partez le lun. 2 mars à 15:03, marchez 111 m (2 min), puis de Ash"),
        ("DE-at", "Ihre Fahrt: am Mo., 2. März um 15:03 losgehen, 111 m zu Fuß (2 Min.), dann von"),
        ("tlh-x-far", "Your ride: set off on Mon 2 Mar at 15:03, walk 111 m (2 min), then Ash"),
    ],
)
def test_the_text_is_in_the_trips_language_with_its_formats(app, language, text):
    assert ride(app, language)[: len(text)] == text


def test_a_text_without_a_time_names_its_day_too(app):
    ride(app, "de")
    assert app.cancel("request", "r").json()["text"] == "Mo., 2. März: Ihre Anfrage ist storniert."


def test_a_series_that_breaks_gives_one_notice_that_lists_its_days(app):
    ride(app, None, repeat=WEEK)
    app.offer("y", "A 1445, D 1460", groups=[app.prefix])
    with app.stream(app.path("request", "r", "/events")) as events:
        notices(events, 1)
        app.cancel("offer", "x")
        [notice] = notices(events, 1)
    assert (notice["type"], notice["data"]["rebooked_days"]) == (
        "request.days_broken",
        ["2026-03-03"],
    )
    assert notice["data"]["text"] == (
        "Your ride no longer holds on Mon 2 Mar, Tue 3 Mar, and Wed 4 Mar."
        " You have a new one on Tue 3 Mar."
    )


def test_booked_days_go_into_a_calendar_with_names_as_text(app):
    group = [app.prefix]
    app.request("r;\\n", "B", "C", groups=group, repeat=WEEK, language="fr")
    assert refusal(app.get("request", "r;\\n", "/calendar"), 404).startswith("nothing is booked")
    app.offer("x", "B 5, C 20", groups=group, repeat=WEEK | {"skip": ["2026-03-03"]})
    events = Calendar.from_ical(app.get("request", "r;\\n", "/calendar").content).events
    assert [event.start.timestamp() for event in events] == [app.at(5), app.at(5 + 2 * 1440)]
    assert {str(event["summary"]) for event in events} == {"Trajet de <b>x</b> à =1+1"}
    drive = Calendar.from_ical(app.get("offer", "x", "/calendar").content).events[0]
    assert f"pick up {app.id('r;')}\\n@2026-03-02" in str(drive["description"])


@pytest.mark.parametrize("language", ["es", "pt", "fr", "de"])
def test_each_built_in_catalogue_has_every_message_with_all_its_values(language):
    used = {found[2] for found in extract_from_dir(SOURCE, keywords={"say": None, "_say": None})}
    messages = Catalogues("notices", SOURCE / "languages").messages(language)
    assert messages.keys() == used - {None}
    for english, translation in messages.items():
        assert sorted(re.findall(r"\{\w+\}", english)) == sorted(
            re.findall(r"\{\w+\}", translation)
        )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_operator_adds_a_language_and_changes_words(tmp_path, encoding):
    (tmp_path / "notices.it.po").write_text(ITALIAN, encoding, newline="\r\n")
    (tmp_path / "notices.pt_BR.po").write_text('msgid "Leave {when}."\nmsgstr "Parta {when}."')
    languages = Languages(tmp_path)
    assert languages.get("it-CH").say("Your ride: {way}.", way="{x}") == "Il tuo viaggio è: {x}."
    said = [languages.get(tag).say("Leave {when}.", when=1) for tag in ("pt-BR", "pt", "it")]
    assert said == ["Parta 1.", "Saia 1.", "Leave 1."]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        (
            "notices.it.po",
            ITALIAN.replace("è: {way}", "{via}"),
            "line 1: the translation has {via}",
        ),
        ("notices.it.po", ITALIAN + "\nciao\n", "line 4: is not a line of a catalogue"),
        ("notices.it.po", "", "has no messages"),
        ("italian.po", ITALIAN, "must be named such as notices.it.po"),
    ],
)
def test_a_fault_in_a_catalogue_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content, "utf-8")
    with pytest.raises(InputError, match=f"{name}.*{re.escape(cause)}"):
        Languages(tmp_path)
