"""What a car, a truck and a bike may do on a way, at a barrier and at a restriction, and how fast."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from vrpkit.formats.osm.tags import METRES, TONNES, Tags, parts, size_limit, speed_limit
from vrpkit.navigation.network import CLOSED, LOCAL, OPEN

# Junctions and traffic keep the mean speed below the limit.
_SHARE_OF_LIMIT = 0.8
# A lane does not become a main road by having the limit of one.
_MOST_OVER_CLASS = 1.5
_WALKING_KMH = 5.0

_ACCESS = {
    **dict.fromkeys(("yes", "permissive", "designated", "official", "dismount", "optional_sidepath"), OPEN),
    **dict.fromkeys(("destination", "delivery", "customers", "discouraged"), LOCAL),
    **dict.fromkeys(("no", "private", "permit", "residents", "agricultural", "forestry", "military"), CLOSED),
    **dict.fromkeys(("emergency", "psv", "bus", "taxi", "restricted", "use_sidepath"), CLOSED),
}
_YES, _NO, _REVERSE = ("yes", "true", "1"), ("no", "false", "0", "alternating"), ("-1", "reverse")
_LOCAL_SERVICES = ("driveway", "parking_aisle", "drive-through")
_EXEMPTION = re.compile(r"\b(?:none|no|yes) ?@ ?\(?(?:destination|delivery)")
_SIZES = {
    "maxweight": TONNES,
    "maxweightrating": TONNES,
    "maxaxleload": TONNES,
    "maxheight": METRES,
    "maxwidth": METRES,
    "maxlength": METRES,
}
# Barriers that open, or that vehicles drive over or under.
_PASSABLE = frozenset(
    "no gate lift_gate swing_gate sliding_gate sliding_beam bump_gate hampshire_gate toll_booth border_control "
    "checkpoint cattle_grid entrance sally_port arch height_restrictor kerb".split()
)
_PASSABLE_BY_BIKE = _PASSABLE | set(
    "yes bollard block chain cycle_barrier motorcycle_barrier bus_trap sump_buster planter jersey_barrier "
    "wicket_gate log rope".split()
)
_LANES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
# A tag matters only if its key starts like this. Ways that agree in those tags are judged once.
KEY_STARTS = (
    "highway|oneway|junction|access|vehicle|motor|hgv|bicycle|cycleway|max|zone:|source:maxspeed|service|area|"
    "tunnel|impassable|smoothness|barrier|locked|kerb|type|restriction|except"
)
NODE_KEYS = ("barrier", *_SIZES)


class Passage(NamedTuple):
    """Along a way's nodes and against them."""

    speeds: tuple[float, float] = (0.0, 0.0)  # 0 where it is closed
    local: tuple[bool, bool] = (False, False)
    through_only: bool = False


@dataclass(frozen=True, kw_only=True)
class Profile:
    name: str
    modes: tuple[str, ...]  # the keys for this vehicle, the most specific first
    speeds: Mapping[str, float]  # km/h on each class of highway that is open to it
    by_permission: Mapping[str, float]  # and on those that a tag must open
    top_speed: float
    sizes: Mapping[str, float]  # in tonnes and metres, by the key that limits each
    passable: frozenset[str] = _PASSABLE
    motorised: bool = True

    def passage(self, tags: Tags) -> Passage:
        highway = tags.get("highway", "")
        if (
            (highway not in self.speeds and highway not in self.by_permission)
            or "yes" in (tags.get("area"), tags.get("impassable"))
            or tags.get("smoothness") == "impassable"
            or tags.get("oneway") == "reversible"  # Nothing says when it runs which way.
        ):
            return Passage()
        speeds, local = [], []
        for side, runs in zip(("forward", "backward"), self._directions(tags), strict=True):
            access = max(self._access_to_way(tags, side), self._fit(tags, side)) if runs else CLOSED
            speeds.append(0.0 if access == CLOSED else self._speed(tags, side))
            local.append(access == LOCAL)
        fast = highway.startswith("motorway") or tags.get("motorroad") == "yes"
        tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
        return Passage((speeds[0], speeds[1]), (local[0], local[1]), fast or tunnel)

    def gate(self, tags: Tags) -> int:
        """Whether a node is OPEN, LOCAL or CLOSED."""
        access = self._stated(tags, (*self.modes, "access")) if "barrier" in tags else OPEN
        if access is None:
            shut = tags.get("locked") == "yes" or (self.motorised and tags.get("kerb") == "raised")
            access = OPEN if tags["barrier"] in self.passable and not shut else CLOSED
        elif tags.get("barrier", "no") not in self.passable and self._stated(tags, self.modes) is None:
            # A bollard that lets "everyone" through still stops a car.
            access = CLOSED if self.motorised else access
        return max(access, self._fit(tags))

    def restriction(self, tags: Tags) -> str | None:
        """The kind of a relation that binds this vehicle, such as no_left_turn."""
        modes = {*self.modes, *(("motorcar",) if self.motorised else ())}
        if tags.get("type") not in ("restriction", *(f"restriction:{mode}" for mode in modes)):
            return None
        if not set(self.modes).isdisjoint(parts(tags.get("except", ""))):
            return None
        keys = (*(f"restriction:{mode}" for mode in self.modes), "restriction")
        kind = next((tags[key] for key in keys if key in tags), "")
        return kind if kind.startswith(("no_", "only_")) and not kind.endswith("_on_red") else None

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        own = next((tags[key] for mode in self.modes if (key := f"oneway:{mode}") in tags), None)
        circle = tags.get("junction") in ("roundabout", "circular")
        implied = circle or tags["highway"] in ("motorway", "motorway_link")
        oneway = own or tags.get("oneway", "")
        if oneway in _NO or not (implied or oneway in _YES + _REVERSE):
            return True, True
        if own is None and not self.motorised and _has_contraflow(tags, reverse=oneway in _REVERSE):
            return True, True
        return oneway not in _REVERSE, oneway in _REVERSE

    def _stated(self, tags: Tags, keys: tuple[str, ...], side: str = "") -> int | None:
        """What the most specific of these keys says, if any says something."""
        for key in keys:
            for value in filter(None, (tags.get(f"{key}:{side}"), tags.get(key))):
                if known := [_ACCESS[part] for part in parts(value) if part in _ACCESS]:
                    exempt = _EXEMPTION.search(tags.get(f"{key}:conditional", ""))
                    return min(*known, LOCAL if exempt else CLOSED)
        return None

    def _access_to_way(self, tags: Tags, side: str) -> int:
        highway, service = tags["highway"], tags.get("service")
        stated = self._stated(tags, (*self.modes, "access"), side)
        barred = service == "emergency_access" if self.motorised else tags.get("motorroad") == "yes"
        if highway not in self.speeds or barred:
            # On a footway, access=yes speaks of those who may be on footways.
            permitted = stated if highway == "track" else self._stated(tags, self.modes, side)
            return CLOSED if permitted is None else permitted
        access = OPEN if stated is None else stated
        if self.motorised and self._stated(tags, self.modes[:1], side) is None:
            # The sign that bars cars bars larger vehicles too.
            access = max(access, self._stated(tags, ("motorcar",), side) or OPEN)
        return max(access, LOCAL if self.motorised and service in _LOCAL_SERVICES else OPEN)

    def _fit(self, tags: Tags, side: str = "") -> int:
        access = OPEN
        for key, size in self.sizes.items():
            for variant in (key, f"{key}:{side}", f"{key}:{self.modes[0]}", f"{key}:physical"):
                if variant in tags and size_limit(tags[variant], _SIZES[key]) < size:
                    exempt = _EXEMPTION.search(tags.get(f"{variant}:conditional", "")) or any(
                        tags.get(f"{variant}:{purpose}") == "none" for purpose in ("destination", "delivery")
                    )
                    access = max(access, LOCAL if exempt else CLOSED)
        return access

    def _speed(self, tags: Tags, side: str) -> float:
        usual = self.speeds.get(tags["highway"]) or self.by_permission[tags["highway"]]
        general = (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "source:maxspeed", "zone:maxspeed")
        limit = _first_limit(tags, (*general, "zone:traffic"))
        own = _first_limit(tags, (f"maxspeed:{self.modes[0]}:{side}", f"maxspeed:{self.modes[0]}"))
        if not self.motorised:
            return min(_WALKING_KMH if tags.get("bicycle") == "dismount" else usual, limit, own)
        speed = usual if limit == math.inf else min(_SHARE_OF_LIMIT * limit, _MOST_OVER_CLASS * usual)
        return min(speed, _SHARE_OF_LIMIT * own, self.top_speed)


def _first_limit(tags: Tags, keys: tuple[str, ...]) -> float:
    limits = (speed_limit(tags[key]) for key in keys if key in tags)
    # A limit below any sign's is a slip of the pen.
    return next((limit for limit in limits if 1 <= limit < math.inf), math.inf)


def _has_contraflow(tags: Tags, *, reverse: bool) -> bool:
    against = (*_NO, *(_YES if reverse else _REVERSE))
    return tags.get("bicycle:forward" if reverse else "bicycle:backward") in ("yes", "designated") or any(
        tags.get(key, "").startswith("opposite")
        or (tags.get(key, "no") not in ("no", "separate") and tags.get(f"{key}:oneway") in against)
        for key in _LANES
    )


_CAR = Profile(
    name="car",
    modes=("motorcar", "motor_vehicle", "vehicle"),
    speeds={
        "motorway": 100,
        "motorway_link": 50,
        "trunk": 80,
        "trunk_link": 40,
        "primary": 60,
        "primary_link": 35,
        "secondary": 50,
        "secondary_link": 30,
        "tertiary": 40,
        "tertiary_link": 25,
        "unclassified": 30,
        "residential": 25,
        "road": 25,
        "service": 15,
        "living_street": 10,
    },
    by_permission=dict.fromkeys(("track", "pedestrian", "busway", "path", "cycleway", "footway"), 10),
    top_speed=120,
    sizes={"maxweight": 2, "maxweightrating": 2, "maxheight": 1.8, "maxwidth": 1.8},
)
_TRUCK = replace(
    _CAR,
    name="truck",
    modes=("hgv", "motor_vehicle", "vehicle"),
    top_speed=80,
    sizes=dict(zip(_SIZES, (12, 12, 8, 3.8, 2.5, 9), strict=True)),
)
_BIKE = Profile(
    name="bike",
    modes=("bicycle", "vehicle"),
    speeds={
        **{highway: 15 for highway in _CAR.speeds if not highway.startswith("motorway")},
        "cycleway": 18,
        **dict.fromkeys(("living_street", "track", "path"), 10),
    },
    by_permission={
        **dict.fromkeys(("footway", "pedestrian", "bridleway"), 8),
        **dict.fromkeys(("motorway", "motorway_link", "busway"), 15),
    },
    top_speed=18,
    sizes={},
    passable=_PASSABLE_BY_BIKE,
    motorised=False,
)
PROFILES = {profile.name: profile for profile in (_CAR, _TRUCK, _BIKE)}
