"""From an agency's files to a rebooking, by the commands that an operator runs.

With SRIDE_TEST_BACK_END=servers it runs on Kafka and Redis.
"""

import os
from contextlib import closing
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from tests.api.rail_town import BOTH, STOPS, TRAINS, realtime, trip_update, way, write_gtfs
from tests.api.system import SECRET, App, Hook, eventually, notices
from tests.release.installations import Embedded, OnServers
from tests.release.versions import MAIN

BERLIN = ZoneInfo("Europe/Berlin")


def test_car_train_and_car_outlast_delays_a_restart_and_a_new_feed(request, tmp_path):
    day, region = datetime.now(BERLIN).date() + timedelta(2), tmp_path / "valley"
    zones = tmp_path / "zones.csv"
    zones.write_text(
        "id,name,lat,lon\n" + "".join(f"{s.id},{s.name},{s.lat},{s.lon}\n" for s in STOPS)
    )

    def import_region(trains):
        files = "--zones", zones, "--gtfs", write_gtfs(tmp_path, day, trains)
        MAIN.run("import", *files, "--timezone", "Europe/Berlin", region)

    def train_is_late(minutes):
        update = trip_update("early", delay=60 * minutes, start_date=f"{day:%Y%m%d}")
        (tmp_path / "late.pb").write_bytes(realtime(update))
        MAIN.run("feed", "gtfs-rt", tmp_path / "late.pb", "--once", "--url", app.url)

    import_region(TRAINS)
    system = Embedded(tmp_path, region)
    if os.environ.get("SRIDE_TEST_BACK_END") == "servers":
        servers = map(request.getfixturevalue, ["kafka_settings", "redis_url"])
        system = OnServers(tmp_path, region, *servers)
    with Hook() as hook, closing(system):
        system.variables |= {"SRIDE_WEBHOOK_URL": hook.url, "SRIDE_WEBHOOK_SECRET": SECRET}
        eight = int(datetime.combine(day, time(8), BERLIN).timestamp())
        app = App(system.start(MAIN), None, eight, "valley", prefix="")
        app.offer("x", "H 0, S 10")
        app.offer("y", "N 55, W 65")
        app.offer("z", "N 80, W 90")
        assert way(app.request("r", "H", "W", modes=BOTH).json()) == ["x", "rail:early", "y"]
        with app.stream(app.path("request", "r", "/events")) as events:
            notices(events, 1)
            train_is_late(4)
            train_is_late(40)
            retimed, broken, matched = notices(events, 3)
        assert "at 08:44 by S1 towards Uplands (4 min late)" in retimed["data"]["text"]
        assert (retimed["type"], broken["type"]) == ("request.retimed", "request.broken")
        assert way(matched["data"]) == ["x", "rail:later", "z"]
        eventually(lambda: matched in hook.taken)
        assert app.get("offer", "y").json()["plan"][0]["board"] == []

        system.close()
        import_region({"first": -30} | TRAINS)
        system.swap_store()
        app = app.using(None, system.start(MAIN, set_up=True))
        early_bird = app.request("s", "S", "N", -35, modes=BOTH).json()
        assert (way(early_bird), early_bird["no_car"]) == (["rail:first"], True)
        assert app.get("request", "r").json() == matched["data"]
        late = app.http.get("transit-updates").json()["runs"]
        assert [run["trip"] for run in late] == ["rail:early"]
        assert way(app.request("t", "S", "N", 55, modes=BOTH).json()) == ["rail:early"]
