import sys

import pytest

import sride


@pytest.mark.parametrize("run", [sride.simulate, sride.Engine])
def test_a_name_in_place_of_a_region_points_to_load_region(run):
    with pytest.raises(sride.InputError, match=r"region: must come from sride\.load_region"):
        run("atlanta")


def test_a_dict_is_no_scenario():
    with pytest.raises(sride.InputError, match=r"scenario: must be a sride\.Scenario, not a dict"):
        sride.simulate(sride.load_region("atlanta"), {"share": 0.1})


def test_paths_may_start_at_the_home_folder(planner, monkeypatch):
    monkeypatch.setenv("HOME", str(planner.folder))
    planner.write("trips.csv", "origin,destination,depart\n" + "1,2,07:00\n" * 10)
    planner.imports("--trips trips.csv")
    sride.simulate(sride.load_region("~/out")).write_report("~/report.html")
    assert (planner.folder / "report.html").exists()


def test_a_report_without_the_planner_extra_says_what_to_install(planner, monkeypatch):
    planner.write("trips.csv", "origin,destination,depart\n1,2,07:00\n")
    planner.imports("--trips trips.csv")
    run = sride.simulate(sride.load_region("out"))
    monkeypatch.setitem(sys.modules, "sride_sim.report.one_run", None)
    with pytest.raises(ModuleNotFoundError, match=r"pip install '\.\[planner\]'"):
        run.write_report("report.html")
