"""Tiny extracts of OpenStreetMap, and a naive search on them."""

import heapq
import math
from dataclasses import dataclass, field
from itertools import pairwise
from xml.sax.saxutils import quoteattr

import numpy as np

import vrpkit
from vrpkit.model.distance import measure

# Places are (x, y) in steps of this many degrees, near the equator, so a step is 111 m either way.
STEP = 0.001
STEP_KM = 0.111195


def degrees(place):
    return round(place[1] * STEP, 7), round(10 + place[0] * STEP, 7)


def apart(first, second):
    return float(measure("great-circle", np.array(degrees(first)), np.array(degrees(second))))


@dataclass
class Map:
    ways: list = field(default_factory=list)
    tagged: dict = field(default_factory=dict)  # the tags of the node at a place
    relations: list = field(default_factory=list)

    def way(self, *places, tags=""):
        """Tags are written as "oneway=yes,maxspeed=30"."""
        self.ways.append((places, {"highway": "residential"} | tags_of(tags)))
        return len(self.ways)

    def restrict(self, origin, via, target, tags):
        """`via` is a place, or a list of ways."""
        self.relations.append((origin, via, target, {"type": "restriction"} | tags_of(tags)))

    def xml(self, sign=1):
        places = dict.fromkeys(place for places, _ in self.ways for place in places)
        ids = {place: sign * number for number, place in enumerate(places, 1)}
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for place, node in ids.items():
            north, east = degrees(place)
            tags = _tags(tags_of(self.tagged.get(place, "")))
            lines.append(f'<node id="{node}" lat="{north:.7f}" lon="{east:.7f}">{tags}</node>')
        for number, (places, tags) in enumerate(self.ways, 1):
            nodes = "".join(f'<nd ref="{ids[place]}"/>' for place in places)
            lines.append(f'<way id="{number}">{nodes}{_tags(tags)}</way>')
        for number, (origin, via, target, tags) in enumerate(self.relations, 1):
            vias = [("way", way) for way in via] if isinstance(via, list) else [("node", ids[via])]
            members = [("way", origin, "from"), *((*each, "via") for each in vias), ("way", target, "to")]
            listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members)
            lines.append(f'<relation id="{number}">{listed}{_tags(tags)}</relation>')
        return "\n".join([*lines, "</osm>\n"])

    def read(self, folder, stops, **options):
        (folder / "map.osm").write_text(self.xml())
        return read_on(folder / "map.osm", stops, **options)


def read_on(path, stops, **options):
    rows = (
        f"{n or 'depot'},Shop {n},{','.join(map('{:.7f}'.format, degrees(at)))}\n"
        for n, at in enumerate(stops)
    )
    (table := path.parent / "stops.csv").write_text("id,name,lat,lon\n" + "".join(rows))
    return vrpkit.read(table, roads=path, **options)


def tags_of(text):
    return dict(pair.split("=") for pair in text.split(",") if pair)


def _tags(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())


def naive_drives(streets, banned, origin):
    """The minutes and km to each place. `streets` has the km/h from place to place, `banned` sequences of places.

    It remembers the last four places, and turns round only where nothing else gets there.
    """
    onward = {}
    for start, end in streets:
        onward.setdefault(start, []).append(end)
    found, seen, heap = {}, set(), [(0, 0.0, 0.0, (origin,))]
    while heap:
        turns, minutes, kilometres, driven = heapq.heappop(heap)
        if driven in seen:
            continue
        seen.add(driven)
        found.setdefault(driven[-1], (minutes, kilometres))
        ways = [(*driven, end) for end in onward.get(driven[-1], ())]
        ways = [way for way in ways if not any(way[-length:] in banned for length in (3, 4, 5))]
        for way in ways:
            back = (len(way) > 2 and way[-1] == way[-3]) * (1 if len(ways) == 1 else 2)
            length = apart(*way[-2:])
            heapq.heappush(
                heap, (turns + back, minutes + 60 * length / streets[way[-2:]], kilometres + length, way[-4:])
            )
    return found


def length_of(line):
    return math.fsum(measure("great-circle", first[::-1], second[::-1]) for first, second in pairwise(line))
