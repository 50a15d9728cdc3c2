"""Slips on the command line, and whether the message leads out of them."""

import pytest

NETWORK = "<NUMBER OF ZONES> 2\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n1 2 9 1 1 ;\n"
TRIPS = "<NUMBER OF ZONES> 2\n<END OF METADATA>\n\nOrigin 1\n2 : 5.0;\n"
POINTS = '{"type": "FeatureCollection", "features": []}'
MAP = '<?xml version="1.0"?>\n<osm version="0.6"></osm>'


@pytest.mark.parametrize(
    ("content", "wrong", "kind", "right"),
    [
        (NETWORK, "--skims", "a TNTP network", "--roads"),
        (NETWORK, "--trips", "a TNTP network", "--roads"),
        (TRIPS, "--roads", "a TNTP trip table", "--trips"),
        (POINTS, "--roads", "GeoJSON", "--zones"),
        (MAP, "--zones", "an OpenStreetMap extract", "--roads"),
        (b"\0\0\0\r\n\tOSMHeader", "--zones", "an OpenStreetMap extract", "--roads"),
        (b"\x89HDF\r\n", "--roads", "an OMX file", "--skims"),
    ],
)
def test_a_file_at_the_wrong_option_is_sent_to_the_right_one(planner, content, wrong, kind, right):
    planner.write("f", content)
    advice = f"f: is {kind}, which {wrong} does not read. Give it as {right}"
    assert advice in planner.refuses(f"{wrong} f")


@pytest.mark.parametrize("option", ["--roads", "--skims"])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<!DOCTYPE html>\n<html><body>Not found</body></html>", "is a web page"),
        ('<?xml version="1.0"?>\n<!DOCTYPE html PUBLIC "x"><html></html>', "is a web page"),
        ('{\n  "version": 0.6, "elements": []}', "is JSON, which"),
    ],
)
def test_a_download_of_the_wrong_kind_is_called_what_it_is(planner, option, content, cause):
    planner.write("f", content)
    assert f"f: {cause}" in planner.refuses(f"{option} f")


def test_importing_again_names_the_rules_that_it_loses(planner):
    planner.imports()
    assert "no longer has" not in planner.imports()
    with (planner.folder / "out/region.toml").open("a") as file:
        file.write('preset = "live"\n')
    assert 'region.toml is new, and no longer has preset = "live"\n' in planner.imports()
    planner.write("out/region.toml", "damaged")
    assert "no longer has" not in planner.imports()


@pytest.mark.parametrize("typed", ["Lisbon", "europe/lisbon", "Europe/Lisbonn", "Portugal/Lisbon"])
def test_a_misspelt_time_zone_gets_the_right_one(planner, typed):
    assert "Did you mean Europe/Lisbon?" in planner.refuses(f"--timezone {typed}")


@pytest.mark.parametrize(
    "options",
    [
        "--skims f --column time=sov_tim",
        "--trips f --column origin=sov_tim",
        "--trips f --window 07:00-08:00 --column count=sov_tim",
    ],
)
def test_of_many_columns_those_like_a_misspelt_one_are_shown(planner, options):
    names = ["from", "to", *(f"bus_{number}" for number in range(30)), "sov_time"]
    planner.write("f", f"{','.join(names)}\n{','.join('1' * len(names))}\n")
    assert "only 'sov_time', " in planner.refuses(options)


@pytest.mark.parametrize(("strays", "doubted"), [(1, False), (3, True)])
def test_trips_that_are_mostly_of_other_zones_are_doubted(planner, strays, doubted):
    planner.write("f", "origin,destination,depart\n1,2,07:00\n" + "1,99,07:00\n" * strays)
    assert ("of the trips name a zone that is not" in planner.imports("--trips f")) == doubted


def test_a_region_is_its_folder_and_not_a_file_in_it(planner):
    planner.imports()
    assert "is a file, but a region is a folder" in planner.sride("simulate out/region.toml")[2]


def test_a_second_file_at_one_option_is_not_lost_in_silence(planner):
    status, _, error = planner.attempt("--trips am.csv --trips=pm.csv")
    assert (status, "--trips: takes one file" in error) == (2, True)


def test_a_folder_is_no_table(planner):
    planner.write("model/trips.csv", "")
    assert "model: is a folder, not a file" in planner.refuses("--trips model")


def test_a_window_may_be_in_whole_hours_and_needs_both_ends(planner):
    planner.write("f", "origin,destination,trips\n1,2,900\n")
    assert "departures run from 07:00 to 08:59" in planner.imports("--trips f --window 7-9")
    assert "needs a start and an end" in planner.attempt("--trips f --window 07:00")[2]


def test_periods_that_the_file_or_the_options_lack_are_named(planner):
    planner.write("f", "from,to,km,minutes_am,minutes_pm,minutes_nt,minutes_ff\n1,2,6,10,9,5,4\n")
    assert "'minutes_nt' (if a period, give --period" in planner.imports("--skims f")
    assert "if a period" not in planner.imports("--skims f --period nt=22:00")
    assert "has no time for 'NIGHT'" in planner.refuses("--skims f --period night=22:00")


def test_connectors_that_join_nothing_are_blamed_and_not_the_roads(planner):
    planner.write("links.csv", "from,to,km,minutes\n8,9,6,10\n")
    planner.write("f", "zone,node,minutes\n8,1,2\n")
    assert "f: has no row that joins" in planner.refuses("--roads links.csv --connectors f")


def test_half_hours_taken_for_hours_are_doubted(planner):
    planner.write("f", "origin,destination,depart\n1,2,10\n2,1,30\n")
    assert "on the next day. Is --depart right?" in planner.imports("--trips f --depart hour")
    assert "next day" not in planner.imports("--trips f --depart half-hour")


def test_zones_in_unlikely_places_are_doubted(planner):
    assert "far from" not in planner.imports()
    planner.write("f", "id,lat,lon\n1,33.7,-84.4\n2,33.8,-84.4\n3,33.9,84.4\n")
    assert "far from all the others: '3'" in planner.imports("--zones f")
    planner.write("f", "id,lat,lon\n1,33.7,84.4\n2,33.8,84.4\n")
    assert "the zones lie far from America/New_York" in planner.imports("--zones f")


def test_wrong_units_are_doubted_without_coordinates_too(planner):
    planner.write("zones.csv", "taz,jobs\n1,5\n2,5\n")
    planner.write("f", "from,to,km,time\n1,2,6,10\n2,1,6,10\n")
    assert "Are the units right?" in planner.imports("--skims f --time-unit seconds")
