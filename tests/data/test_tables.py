import datetime
import gzip
import io
import sys
import zipfile

import openpyxl
import polars
import pytest

from sride_core import Stop

CLEAN = "id,name,lat,lon\n7,Café,33.749,-84.388\n12,Mill Road,33.8,-84.4\n"
STOPS = Stop("7", "Café", 33.749, -84.388), Stop("12", "Mill Road", 33.8, -84.4)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


SAVED_AS = {
    "semicolons and decimal commas": EUROPEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "upper case": CLEAN.replace("id,name,lat,lon", " ID ,Name,Latitude,LONGITUDE"),
    "a title": 'Zones of the "new model, by id\nsep=,\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "a repeated header": CLEAN.replace("\n12", "\nid,name,lat,lon\n12"),
    "spaces": CLEAN.replace(",", " , "),
    "ids as decimals": CLEAN.replace("\n7,", "\n7.0,").replace("\n12,", "\n12.0,"),
    "ids with exponents": CLEAN.replace("\n12,", "\n1.2e+01,"),
    "ids with three decimals": CLEAN.replace("\n7,", "\n7.000,").replace("33.8", "33.80"),
    "unbreakable spaces": CLEAN.replace(" ", "\xa0"),
    "a row of totals": CLEAN + "Total,,67.549,-168.788\n",
    "a Markdown fence": f"```csv\n{CLEAN}```\n",
    "an accountant's negatives": CLEAN.replace("-84.388", "(84.388)").replace("-84.4", "84.4-"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "zip": zipped({"z/zones.csv": CLEAN, "__MACOSX/z/._zones.csv": "x"}),
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_a_table_gives_the_same_however_it_was_saved(planner, how):
    planner.write("zones.csv", SAVED_AS[how])
    planner.imports()
    assert planner.region.stops == STOPS
    planner.write("out/stops.csv", SAVED_AS[how if how != "upper case" else "tabs"])
    assert planner.region.stops == STOPS


def test_excel_with_a_cover_sheet_and_times(planner):
    book = openpyxl.Workbook()
    book.active.append(["About this model", "2026"])
    sheet = book.create_sheet("Zones")
    for row in ["Zones"], [], ["id", "name", "lat", "lon"], [7, "Café", 33.749, -84.388]:
        sheet.append(row)
    sheet.append([12.0, "Mill Road", 33.8, -84.4])
    sheet = book.create_sheet("Trips")
    sheet.append(["origin", "destination", "depart"])
    sheet.append([7, 12, datetime.time(8, 5)])
    sheet.append([12, 7, datetime.timedelta(hours=25)])
    book.save("model.xlsx")
    planner.imports("--zones model.xlsx --trips model.xlsx")
    assert planner.region.stops == STOPS
    assert planner.trips == [("7", "12", "08:05:00"), ("12", "7", "25:00:00")]


def test_parquet(planner):
    polars.read_csv(CLEAN.encode()).with_columns(tags=[1, 2]).write_parquet("zones.parquet")
    times = [datetime.datetime(2026, 3, 2, 13, 5, tzinfo=datetime.UTC)]
    polars.DataFrame({"origin": [7.0], "destination": [12], "depart": times}).write_parquet("t.pq")
    planner.imports("--zones zones.parquet --trips t.pq")
    assert planner.region.stops == STOPS
    assert planner.trips == [("7", "12", "08:05:00")]


def test_ids_keep_their_zeros_and_are_found_without_them(planner):
    planner.write("zones.csv", "id,lat,lon\n007,33,-84\n12,33.1,-84\n012,33.2,-84\n")
    planner.write("t.csv", "origin,destination,depart\n7,012,8:00\n7.0,12,8:00\n7,12.0,8:00\n")
    assert "1 trip with an end in a zone that is not" in planner.imports("--trips t.csv")
    assert planner.flows == {"007>012": 1, "007>12": 1}


def test_ids_are_found_with_thousands_separators(planner):
    planner.write("zones.csv", "id,lat,lon\n7,33,-84\n1\xa0204,33.1,-84\n7000,33.2,-84\n")
    planner.write("t.csv", "origin;destination;trips\n7;1.204;1,0\n7.000;1 204;2,0\n")
    planner.imports("--trips t.csv --window 07:00-08:00")
    assert planner.flows == {"7>1204": 1, "7000>1204": 2}


@pytest.mark.parametrize(
    ("rows", "meters"),
    [
        ('1,2,"1,234.4",60', 1234),
        ('1,2,"1,234",60.5', 1234),
        ("1,2,1.234,60", 1),
        ("1;2;1.234;60,5", 1234),
        ("1;2;1,234;60,5", 1),
        ("1;2;1 234,4;60", 1234),
        ("1;2;1.234.567;60", 1_234_567),
        ("1,2,1.2E+3,60", 1200),
    ],
)
def test_marks_in_numbers(planner, rows, meters):
    planner.write("s.csv", rows[1].join(["from", "to", "meters", "seconds"]) + f"\n{rows}\n")
    planner.imports("--skims s.csv")
    assert planner.way(1, 2)[0] == meters


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "s.csv: is empty"),
        ("from;to;meters;seconds\n1;2;1.234;60", "line 2: meters: the mark in '1.234' may set off"),
        ('from,to,meters,seconds\n1,2,"1,234",60', "line 2: meters: the mark in '1,234' may set"),
        ("from,to,meters,seconds\n\n1,2,7,5,60", "line 3: has 5 cells, but the header has 4"),
        ('from,to,meters,seconds\n1,2,"7,60\n2,1,7,60', "line 2: a quote is never closed"),
        ("from,to,meters,seconds\n1,2,-7,60", "line 2: meters: -7 is negative"),
        ("from,to,meters,seconds\n1,2,7,60\n1,2,7,61", "line 3: repeats the pair"),
        ("from,to,To,meters,seconds\n1,2,3,7,60", "line 1: has more than one column named 'to'"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as .xlsx"),
        (b"\xfd7zXZ\0", "is packed, but not with gzip or zip"),
        ("from;to;meters;seconds\n1.000;2;7;60", "line 2: from: the mark in '1.000' may set off"),
        (b"\x89PNG\0\0\1\2\3 picture", "is not text"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short or damaged"),
        (zipped({"a.csv": "", "b.csv": ""}), "holds 2 files"),
    ],
)
def test_a_fault_names_the_file_the_line_and_the_cause(planner, content, message):
    planner.write("s.csv", content)
    error = planner.refuses("--skims s.csv")
    assert error.startswith("sride: s.csv")
    assert message in error


def test_an_endless_count_of_trips_names_its_line(planner):
    planner.write("t.csv", "origin,destination,trips\n1,2,3\n2,1,inf\n")
    error = planner.refuses("--trips t.csv --window 07:00-08:00")
    assert "t.csv, line 3: trips: 'inf' is not a number" in error


ODD_ROWS = [
    "",
    ",,,",
    "origin,destination,depart,note",
    ' 1 ,"2",8:00 PM,"a, b"',
    '1, "2",8:00,x',
    '1,2,8:00,"two\n3,1,9:00,lines"',
    '1,2,8:00,5" pipe\n2,1,9:00,6" pipe',
    "1,2,8:00,a\r2,1,9:00,b",
    "1,2,8:00",
    "01,+2,8:00,x",
    "1,4000000000,8:00,x",
    "1,2,8:00,x,,",
    "1,2,8:00,caf\udce9",
    "1,2,8:00,x,y",
    "1,2,8:00,x,,,y",
    "1,2,8:00,\0",
    ",,,only a note",
    "1,2,noon,x",
    '1,2,8:00,"open',
]


@pytest.mark.parametrize("odd", ODD_ROWS)
def test_a_large_file_means_the_same_with_and_without_polars(planner, monkeypatch, odd):
    plain = f"2,3,07:30:15,{'x' * 500}\n" * 300
    text = f"Trips\norigin,destination,depart,note\n{plain}{odd}\n{plain}"
    planner.write("t.csv", text.encode(errors="surrogateescape"))

    def result():
        return planner.attempt("--trips t.csv")[2] or planner.trips

    with_polars = result()
    monkeypatch.setitem(sys.modules, "polars", None)
    assert result() == with_polars
    assert "t.csv, line 303: " in with_polars or len(with_polars) >= 600


def test_a_fault_deep_in_a_very_large_file_has_its_line(planner):
    rows = f"2,3,07:30,{'x' * 2000}\n" * 9_000
    planner.write("t.csv", f"origin,destination,depart,note\n{rows}1,2,noon,\n")
    assert "t.csv, line 9002: depart: 'noon'" in planner.refuses("--trips t.csv")
