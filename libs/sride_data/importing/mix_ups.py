"""Spots a file given to the wrong option, which that option's reader would only call damaged."""

import re
from pathlib import Path

from sride_core import InputError
from sride_data import files
from sride_data.importing.gis import is_gis_file
from sride_data.importing.matsim.elements import matsim_kind
from sride_data.importing.omx import is_omx
from sride_data.importing.osm import osm_format
from sride_data.importing.tntp import is_tntp

_OF_POINTS = ["--zones", "--nodes", "--all-zones"]


def check_option(option: str, path: Path) -> None:
    kind, options = _kind(path) if path.is_file() else ("", [])
    if kind == "JSON" and option not in options:
        raise InputError(f"{path}: is JSON, which {option} does not read")
    if options and option not in options:
        raise InputError(
            f"{path}: is {kind}, which {option} does not read. Give it as {' or '.join(options)}"
        )


def _kind(path: Path) -> tuple[str, list[str]]:
    """What the file plainly is, and the options that read it. A table may be anything."""
    if is_omx(path):
        return "an OMX file", ["--skims", "--trips"]
    if is_gis_file(path):
        return "a shapefile or a GeoPackage", _OF_POINTS
    if kind := matsim_kind(path):
        return f"MATSim's {kind}", ["--roads" if kind == "network" else "--trips"]
    start, map_format = files.peek(path), osm_format(path)
    if not map_format and re.match(r"(<\?xml[^>]*>\s*)?<osm\b|.{6}OSMHeader", start, re.S):
        raise InputError(f"{path}: is a map, but packed or not in UTF-8. Unpack it first")
    if re.match(r"(<\?xml[^>]*>\s*)?<(!doctype html|html)\b", start, re.I):
        raise InputError(f"{path}: is a web page, as a download that failed may leave")
    if map_format == "pbf" or (map_format and "<osm" in start):
        return "an OpenStreetMap extract", ["--roads"]
    if re.match(r'{\s*"', start):
        return "GeoJSON" if '"Feature' in start else "JSON", _OF_POINTS
    if is_tntp(path):
        if re.search(r"^\s*origin\s*\d", start, re.I | re.M):
            return "a TNTP trip table", ["--trips"]
        if "<NUMBER OF LINKS>" in start.upper():
            if re.search(r"\bvolume\b", start, re.I):
                return "TNTP flows", ["--flows"]
            # Some files of flows have a network's tags, and no header.
            return "a TNTP network", ["--roads", "--flows"]
    return "", []
