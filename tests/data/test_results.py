import csv
import json

import numpy as np
import polars
import pytest

from sride_core import InputError
from sride_data.tables.results import write_table

TABLE = {
    "name": ["=1+1", "<b>x</b>", "-a,\n'b'"],
    "lat": np.array([1.5, -2.5, np.nan]),
    "lon": [3.0, np.float64(4), 5.0],
    "riders": np.array([1, -2, 3], np.int32),
}


def test_text_stays_text_in_a_spreadsheet_and_numbers_stay_numbers(tmp_path):
    write_table(tmp_path / "t.csv", TABLE)
    with (tmp_path / "t.csv").open(newline="") as stream:
        assert list(csv.reader(stream))[1:] == [
            ["'=1+1", "1.5", "3.0", "1"],
            ["<b>x</b>", "-2.5", "4.0", "-2"],
            ["'-a,\n'b'", "", "5.0", "3"],
        ]


def test_parquet_keeps_values_as_they_are(tmp_path):
    write_table(tmp_path / "t.parquet", TABLE)
    assert polars.read_parquet(tmp_path / "t.parquet").row(0) == ("=1+1", 1.5, 3.0, 1)


def test_geojson_has_longitude_first(tmp_path):
    path = tmp_path / "t.geojson"
    write_table(path, TABLE)
    first, _, unplaced = json.loads(path.read_text())["features"]
    assert first["geometry"] == {"type": "Point", "coordinates": [3, 1.5]}
    assert (first["properties"], unplaced["geometry"]) == ({"name": "=1+1", "riders": 1}, None)
    write_table(path, {"from_lat": [1], "from_lon": [2], "to_lat": [3], "to_lon": [4]})
    line = json.loads(path.read_text())["features"][0]["geometry"]
    assert line == {"type": "LineString", "coordinates": [[2, 1], [4, 3]]}


def test_a_failure_leaves_the_older_file(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("older")
    with pytest.raises(ValueError, match="shorter"):
        write_table(path, {"a": [1, 2], "b": [1]})
    for name, message in ("t.txt", "must end in"), ("t.geojson", "no coordinates"):
        with pytest.raises(InputError, match=message):
            write_table(tmp_path / name, {"a": [1]})
    assert [file.read_text() for file in tmp_path.iterdir()] == ["older"]
