"""What each profile makes of the tags of ways, nodes and relations."""

import pytest
from tiny_maps import tags_of

from vrpkit.formats.osm.profiles import PROFILES
from vrpkit.navigation.network import CLOSED, LOCAL, OPEN


def passage(profile, tags):
    return PROFILES[profile].passage({"highway": "secondary"} | tags_of(tags))


def drawn(way):
    """Forward and backward: o for open, l for local traffic, - for closed."""
    return "".join(
        "-" if not speed else "ol"[local] for speed, local in zip(way.speeds, way.local, strict=True)
    )


WAYS = {
    "": "oo oo oo",
    "oneway=yes": "o- o- o-",
    "oneway=-1": "-o -o -o",
    "oneway=reversible": "-- -- --",
    "junction=roundabout": "o- o- o-",
    "junction=roundabout,oneway=no": "oo oo oo",
    "highway=motorway": "o- o- --",
    "highway=trunk,motorroad=yes": "oo oo --",
    "oneway=yes,oneway:bicycle=no": "o- o- oo",
    "oneway:bicycle=yes": "oo oo o-",
    "oneway=yes,cycleway=opposite_lane": "o- o- oo",
    "oneway=yes,cycleway:left=lane,cycleway:left:oneway=-1": "o- o- oo",
    "oneway=yes,cycleway:right=lane": "o- o- o-",
    "highway=cycleway": "-- -- oo",
    "highway=footway,access=yes": "-- -- --",
    "highway=footway,bicycle=yes": "-- -- oo",
    "highway=steps": "-- -- --",
    "highway=construction": "-- -- --",
    "highway=pedestrian,motor_vehicle=delivery": "ll ll --",
    "highway=track": "-- -- oo",
    "highway=service,service=driveway": "ll ll oo",
    "access=private": "-- -- --",
    "access=no,motorcar=yes": "oo -- --",
    "access=no,vehicle=yes,hgv=no": "oo -- oo",
    "vehicle=no,bicycle=yes": "-- -- oo",
    "motor_vehicle=destination": "ll ll oo",
    "motor_vehicle=agricultural;delivery": "ll ll oo",
    "motor_vehicle:backward=no": "o- o- oo",
    "motorcar=no": "-- -- oo",
    "motorcar=no,hgv=yes": "-- oo oo",
    "hgv=no,hgv:conditional=yes @ delivery": "oo ll oo",
    "bicycle=use_sidepath": "oo oo --",
    "maxweight=7.5": "oo -- oo",
    "maxweight=7500 kg,maxweight:conditional=none @ (destination)": "oo ll oo",
    "maxweight=40": "oo oo oo",
    "maxheight=11'6\"": "oo -- oo",
    "maxheight=1.5 m": "-- -- oo",
    "maxheight=default": "oo oo oo",
}


def test_who_may_drive_which_way():
    assert {tags: " ".join(drawn(passage(name, tags)) for name in PROFILES) for tags in WAYS} == WAYS


@pytest.mark.parametrize(
    ("profile", "tags", "speeds"),
    [
        ("car", "", (50, 50)),
        ("car", "maxspeed=30", (24, 24)),
        ("car", "maxspeed=20 mph", (25.75, 25.75)),
        ("car", "maxspeed=50,maxspeed:backward=30", (40, 24)),
        ("car", "maxspeed=de:zone30", (24, 24)),
        ("car", "maxspeed=gb:zone:20", (25.75, 25.75)),
        ("car", "maxspeed=fr:rural", (64, 64)),
        ("car", "maxspeed=signals,source:maxspeed=it:urban", (40, 40)),
        ("car", "maxspeed=walk", (5.6, 5.6)),
        ("car", "maxspeed=50;30", (24, 24)),
        ("car", "maxspeed=0", (50, 50)),
        ("car", "highway=motorway,maxspeed=none", (112, 0)),
        ("car", "highway=living_street,maxspeed=50", (15, 15)),
        ("truck", "highway=motorway,maxspeed=none", (80, 0)),
        ("truck", "maxspeed=70,maxspeed:hgv=30", (24, 24)),
        ("bike", "maxspeed=70", (15, 15)),
        ("bike", "highway=footway,bicycle=dismount", (5, 5)),
    ],
)
def test_speeds(profile, tags, speeds):
    assert passage(profile, tags).speeds == pytest.approx(speeds, abs=0.01)


def test_barriers():
    expected = {
        "barrier=bollard": [CLOSED, CLOSED, OPEN],
        "barrier=bollard,access=yes": [CLOSED, CLOSED, OPEN],
        "barrier=bollard,motor_vehicle=delivery": [LOCAL, LOCAL, OPEN],
        "barrier=gate": [OPEN, OPEN, OPEN],
        "barrier=gate,locked=yes": [CLOSED, CLOSED, CLOSED],
        "barrier=lift_gate,access=private,bicycle=yes": [CLOSED, CLOSED, OPEN],
        "barrier=stile": [CLOSED, CLOSED, CLOSED],
        "barrier=height_restrictor,maxheight=2.2": [OPEN, CLOSED, OPEN],
    }
    assert {tags: [each.gate(tags_of(tags)) for each in PROFILES.values()] for tags in expected} == expected


def test_whom_a_restriction_binds():
    expected = {
        "restriction=no_left_turn": "car truck bike",
        "restriction=only_straight_on,except=psv;bicycle": "car truck",
        "restriction=no_left_turn,except=hgv": "car bike",
        "restriction:hgv=no_right_turn": "truck",
        "type=restriction:hgv,restriction=no_right_turn": "truck",
        "restriction=no_right_turn_on_red": "",
        "restriction:conditional=no_left_turn @ (07:00-09:00)": "",
    }
    for tags, bound in expected.items():
        relation = {"type": "restriction"} | tags_of(tags)
        assert [name for name, each in PROFILES.items() if each.restriction(relation)] == bound.split(), tags
