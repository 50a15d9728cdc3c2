"""What is particular to the General Modeling Network Specification: its folder and its config."""

from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sride_data.importing.job import ImportOptions, Job
from sride_data.regions.reading import table_path
from sride_data.tables import cells
from sride_data.tables.table import open_table
from sride_data.tables.units import stated_speed, stated_unit, words_of

_FIELDS = "long_length", "speed", "crs"


class Config(NamedTuple):
    length_unit: str | None = None
    speed_unit: str | None = None
    crs: str | None = None


def with_files(options: ImportOptions) -> ImportOptions:
    """A folder as --roads stands for its links and nodes. Those give the zones, if nothing does."""
    if not (options.roads and (links := table_path(options.roads, "link.csv"))):
        return options
    nodes = options.nodes or table_path(options.roads, "node.csv")
    return replace(options, roads=links, nodes=nodes, zones=options.zones or nodes)


def read_config(job: Job, beside: Path) -> Config:
    """Of the config.csv in the folder of a link.csv or a node.csv. Empty if there is none."""
    path = table_path(beside.parent, "config.csv")
    if path is None or beside.name.lower().partition(".")[0] not in ("link", "node"):
        return Config()
    table = open_table(path, _FIELDS)
    row = next((row for _, row in islice(table.rows(), 1)), [""] * len(table.names))
    length, speed, crs = ("" if (n := table.find(f)) is None else row[n] for f in _FIELDS)
    crs = "" if cells.is_blank(crs) else cells.id_key(crs) if crs[0].isdigit() else crs
    config = Config(stated_unit(words_of(length), "distance"), stated_speed(speed), crs or None)
    job.read.append(f"{path}: {', '.join(filter(None, config)) or 'no units'}")
    return config
