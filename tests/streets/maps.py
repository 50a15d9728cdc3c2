"""Synthetic maps, drawn in meters east and north of a place on the equator."""

import math
from itertools import pairwise
from pathlib import Path
from xml.sax.saxutils import quoteattr

from sride_core.model.geometry import position_meters
from sride_data.regions.opening import open_region

METERS_PER_DEGREE = 111_194.93


class DrawnMap:
    def __init__(self, lon=10):
        self.lon, self.nodes, self.ways, self.relations = lon, {}, [], []

    def at(self, east, north):
        return north / METERS_PER_DEGREE, math.remainder(self.lon + east / METERS_PER_DEGREE, 360)

    def node(self, place, **tags):
        id_, known = self.nodes.setdefault(place, (len(self.nodes) + 1, {}))
        known.update(tags)
        return id_

    def line(self, *places, **tags):
        self.ways.append(([self.node(place) for place in places], tags))
        return len(self.ways)

    def road(self, *places, **tags):
        return self.line(*places, **{"highway": "residential"} | tags)

    def relation(self, *members, **tags):
        self.relations.append((members, tags))

    def xml(self, sign=1, backwards=False):
        def element(kind, id_, more, inner, tags):
            inner += "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())
            return f'<{kind} id="{sign * id_}" {more}>{inner}</{kind}>'

        lines = [
            element("node", id_, 'lat="{:.7f}" lon="{:.7f}"'.format(*self.at(*place)), "", tags)
            for place, (id_, tags) in self.nodes.items()
        ]
        for id_, (nodes, tags) in enumerate(self.ways, 1):
            inner = "".join(f'<nd ref="{sign * node}"/>' for node in nodes)
            lines.append(element("way", id_, "", inner, tags))
        for id_, (members, tags) in enumerate(self.relations, 1):
            form = '<member type="{}" ref="{}" role="{}"/>'
            inner = "".join(form.format(kind, sign * ref, role) for kind, ref, role in members)
            lines.append(element("relation", id_, "", inner, tags))
        body = "\n".join(lines[::-1] if backwards else lines)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'

    def save(self, stops=None, **how):
        """Returns the options that import it."""
        Path("map.osm").write_text(self.xml(**how), "utf-8")
        if not stops:
            return "--roads map.osm"
        rows = ["{},{:.7f},{:.7f}\n".format(id_, *self.at(*at)) for id_, at in stops.items()]
        Path("stops.csv").write_text("id,lat,lon\n" + "".join(rows))
        return "--roads map.osm --zones stops.csv"


def streets():
    return open_region("out").streets


def length(line):
    return sum(math.dist(*ends) for ends in pairwise(position_meters(y, x) for x, y in line))
