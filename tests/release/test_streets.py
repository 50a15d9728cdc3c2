"""Streets join a log that a release made, and the release can still serve that log."""

from contextlib import closing

from tests.api.street_town import imported, point
from tests.api.system import App
from tests.release.installations import OnServers
from tests.release.test_stored import START
from tests.release.versions import MAIN


def test_a_later_region_of_an_old_log_gets_streets(release, tmp_path, kafka_settings, redis_url):
    folder = imported(tmp_path / "map")
    with closing(OnServers(tmp_path, folder, kafka_settings, redis_url)) as system:
        system.run(release, "setup", "--region", "atlanta", "--region", folder)
        city = App(system.start(MAIN), None, START, "riverside")
        city.offer("car", "A 0, M 20", seats=2)
        walker = city.request("r", point(700, -300), "M", -10, latest=city.at(0)).json()
        walk, drive = city.get("request", "r", "/shape").json()["features"]
        assert [each["properties"]["straight"] for each in (walk, drive)] == [False, False]
        system.close()

        city = city.using(None, system.start(release))
        assert city.get("request", "r").json()["first_walk"] == walker["first_walk"]
        assert city.request("next", "A", "M").json()["status"] == "matched"
