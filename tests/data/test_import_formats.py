"""GMNS, LODES, MATSim, TNTP's flows and GIS files, each as its specification lays it out."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

from sride_data.regions.trips import read_trips

WINDOW = "--window 07:00-08:00"
LATS = 33.7, 33.8
TNTP = """<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 3\n<END OF METADATA>
~ from to capacity length(km) fftt(min) B power speed toll type ;
1\t3\t1000\t4\t4\t0.15\t4\t0\t0\t1\t;
3\t2\t500\t6\t6\t0.5\t2\t0\t0\t1\t;
2\t1\t500\t10\t10\t0.15\t4\t0\t0\t1\t;
"""
FLOWS = "From \tTo \tVolume \tCost \n1 \t3 \t2000 \t99 \n3 \t2 \t500 \t99 \n2 \t1 \t0 \t99 \n"
TAGGED_FLOWS = """<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 3\n<END OF METADATA>
~ Tail Head : Volume Cost ;\n1 3 : 2000 99 ;\n3 2 : 500 99 ;\n2 1 : 0 99 ;
"""
TNTP_NODES = "node\tX Y\t;\n1 \t-84.4  33.7\t;\n2\t-84.4 33.75 ;\n3 -84.4\t33.72;\n"
NETWORK = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE network SYSTEM "network_v2.dtd">
<network>
<attributes>
<attribute name="coordinateReferenceSystem" class="java.lang.String">EPSG:32616</attribute>
</attributes>
<nodes>
<node id="a" x="741000" y="3732000"/><node id="b" x="741000" y="3737000"/>
<node id="c" x="741000" y="3743000"/>
</nodes>
<links capperiod="01:00:00">
<link id="ab" from="a" to="b" length="5000" freespeed="10" capacity="600" modes="car,bike"/>
<link id="ba" from="b" to="a" length="5000" freespeed="12.5" capacity="600"/>
<link id="bc" from="b" to="c" length="6000" freespeed="15" capacity="600" modes="car"/>
<link id="cb" from="c" to="b" length="6000" freespeed="15" capacity="600" modes="car"/>
<link id="rail" from="a" to="c" length="11000" freespeed="Infinity" modes="pt"/>
</links>
</network>
"""
PLANS = """<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE population SYSTEM "population_v6.dtd">
<population>
<person id="drives">
<plan selected="no"><activity type="h" link="ab" end_time="05:00:00"/><leg mode="car"/>
<activity type="w" link="ba"/></plan>
<plan selected="yes">
<activity type="home" x="741100" y="3732000" end_time="07:30:00"/>
<leg mode="walk" trav_time="00:01:00"/>
<activity type="car interaction" link="ba" max_dur="00:00:00"/>
<leg mode="car" trav_time="00:19:00"><route type="links">ab bc</route></leg>
<activity type="work" link="bc" max_dur="08:00:00"/>
<leg mode="car"/>
<activity type="home" x="741100" y="3732000"/>
</plan></person>
<person id="parks and rides"><plan>
<activity type="home" link="ba" end_time="08:00:00"/><leg mode="car"/>
<activity type="pt interaction" link="ab"/><leg mode="pt"/><activity type="work" link="bc"/>
</plan></person>
</population>
"""
GMNS = {
    "config.csv": "dataset_name,short_length,long_length,speed,crs\nTown,foot,mile,mph,4326\n",
    "node.csv": "node_id,name,x_coord,y_coord,zone_id\n"
    "10,,-84.4,33.7,1\n20,,-84.4,33.75,\n30,,-84.4,33.8,2\n",
    "link.csv": "link_id,from_node_id,to_node_id,directed,length,free_speed,lanes,allowed_uses\n"
    '1,10,20,false,3,30,1,"auto, bike"\n2,20,30,false,4,60,2,\n3,10,30,true,1,60,1,walk\n',
}


def test_tntp_with_fftt_and_nodes_that_mix_tabs_and_spaces(planner):
    planner.write("net.tntp", TNTP)
    planner.write("node.tntp", TNTP_NODES)
    planner.imports("--zones node.tntp --roads net.tntp")
    assert [stop.lat for stop in planner.region.stops] == [33.7, 33.75]
    assert planner.way(1, 2) == (10_000, 600)


@pytest.mark.parametrize("flows", [FLOWS, TAGGED_FLOWS, FLOWS.replace(" \t", ",")])
def test_tntp_flows_give_the_times_of_equilibrium(planner, flows):
    planner.write("net.tntp", TNTP)
    planner.write("flow.tntp", flows)
    planner.imports("--roads net.tntp --flows flow.tntp")
    minutes = 4 * (1 + 0.15 * 2**4) + 6 * (1 + 0.5 * 1**2)
    assert (planner.way(1, 2), planner.way(2, 1)) == ((10_000, round(60 * minutes)), (10_000, 600))


def test_flows_of_another_network_are_refused(planner):
    planner.write("net.tntp", TNTP)
    planner.write("flow.tntp", FLOWS.replace("3 \t2 ", "2 \t3 "))
    assert "no flow on the link from 3 to 2" in planner.refuses(
        "--roads net.tntp --flows flow.tntp"
    )


def test_a_gmns_folder_gives_zones_units_and_directions(planner):
    for name, text in GMNS.items():
        planner.write(f"town/{name}", text)
    planner.write("demand.csv", "o_zone_id,d_zone_id,volume\n1,2,3\n")
    status, summary, error = planner.sride(
        f"import --timezone America/New_York --roads town --trips demand.csv {WINDOW} out"
    )
    assert status == 0, error
    assert [(stop.id, stop.lat) for stop in planner.region.stops] == [("1", 33.7), ("2", 33.8)]
    assert planner.way(1, 2) == planner.way(2, 1) == (11_265, 600)
    assert planner.flows == {"1>2": 3}
    assert "1 link closed to cars" in summary


def test_lodes_blocks_go_to_the_tracts_that_hold_them(planner):
    planner.write(
        "zones.csv", "GEOID,lat,lon\n06001400100,37.8,-122.2\n06001400200,37.85,-122.25\n"
    )
    planner.write(
        "od.csv.gz",
        gzip.compress(
            b"w_geocode,h_geocode,S000,SA01,SA02,SA03,createdate\n"
            b"060014002001007,060014001001000,5,1,3,1,20230321\n"
            b"60014002001008,60014001002003,2,0,2,0,20230321\n"
            b"060014002001007,060750101001000,4,4,0,0,20230321\n"
        ),
    )
    summary = planner.imports(f"--trips od.csv.gz {WINDOW}")
    assert planner.flows == {"06001400100>06001400200": 7}
    assert "4 trips with an end in a zone that is not" in summary
    assert "LODES counts jobs" in summary
    planner.imports(f"--trips od.csv.gz {WINDOW} --column count=SA02+SA03")
    assert planner.flows == {"06001400100>06001400200": 6}


def import_matsim(planner, network=NETWORK, plans=PLANS, options=""):
    planner.write("network.xml", network)
    planner.write("plans.xml.gz", gzip.compress(plans.encode()))
    files = "--roads network.xml --trips plans.xml.gz"
    return planner.sride(f"import --timezone America/New_York {files} {options} out")


def test_matsim_gives_the_car_trips_of_selected_plans(planner):
    status, summary, error = import_matsim(planner)
    assert status == 0, error
    assert (planner.way("a", "c"), planner.way("c", "a")) == ((11_000, 900), (11_000, 800))
    assert planner.trips == [("a", "c", "07:30:00"), ("c", "a", "15:50:00")]
    assert "1 trip of other modes: 'pt'" in summary
    ways = read_trips("out", planner.region).ways.meters
    np.testing.assert_allclose(ways, [[130, 0], [0, 130]], atol=1)


def test_matsim_without_a_coordinate_system_asks_for_one(planner):
    nowhere = NETWORK.replace("EPSG:32616", "Atlantis")
    assert "does not name its coordinate system" in import_matsim(planner, nowhere)[2]
    assert import_matsim(planner, nowhere, options="--crs EPSG:32616")[0] == 0


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('to="c" length="6000"', 'to="z" length="6000"', "line 14: link: to: there is no node 'z'"),
        ('freespeed="10"', 'freespeed="fast"', "line 12: link: freespeed: 'fast'"),
        ("</links>", "", "is not valid XML"),
        ('SYSTEM "network_v2.dtd"', '[<!ENTITY a "b">]', "line 2: declares an entity"),
        ("07:30:00", "half past", "line 8: activity: end_time: 'half past'"),
    ],
)
def test_a_broken_matsim_file_is_named_with_its_line(planner, old, new, said):
    status, _, error = import_matsim(planner, NETWORK.replace(old, new), PLANS.replace(old, new))
    assert status == 2
    assert said in error


def write_squares(name, crs, layer=None):
    """Two zones of 1,000 units' width, round known points."""
    project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    squares = [shapely.Point(project(-84.4, lat)).buffer(500, cap_style="square") for lat in LATS]
    pyogrio.raw.write(
        name,
        shapely.to_wkb(squares),
        [np.array([7, 8]), np.array(["Mill", "Café"], object)],
        ["TAZ", "NAME"],
        layer=layer,
        crs=crs,
        geometry_type="Polygon",
        append=Path(name).exists(),
    )


@pytest.mark.parametrize("crs", ["EPSG:2240", "EPSG:3857"])
@pytest.mark.parametrize("name", ["z.shp", "z.zip", "z.gpkg"])
def test_zones_from_a_gis_file_in_any_projection(planner, name, crs):
    write_squares(name.replace("zip", "shp"), crs)
    if name == "z.zip":
        parts = list(Path().glob("z.*"))
        with zipfile.ZipFile(name, "w") as archive:
            for part in parts:
                archive.write(part, f"zones/{part}")
    planner.imports(f"--zones {name}")
    assert [(s.id, s.name, s.lat, s.lon) for s in planner.region.stops] == [
        ("7", "Mill", 33.7, -84.4),
        ("8", "Café", 33.8, -84.4),
    ]


def test_a_gis_file_that_leaves_a_question_open_says_which(planner):
    for layer in "old", "new":
        write_squares("z.gpkg", "EPSG:2240", layer)
    assert "Give --column layer=NAME" in planner.refuses("--zones z.gpkg")
    planner.imports("--zones z.gpkg --column layer=new")
    write_squares("z.shp", "EPSG:2240")
    Path("z.prj").unlink()
    assert "--crs" in planner.refuses("--zones z.shp")
    planner.imports("--zones z.shp --crs EPSG:2240")
    assert planner.region.stops[1].lat == 33.8
    Path("z.shx").unlink()
    assert "beside its .shx, .dbf and .prj" in planner.refuses("--zones z.shp")
