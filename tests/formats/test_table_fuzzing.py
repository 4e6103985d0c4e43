"""Seeded damage to tables and road data ends in an instance that survives JSON, or in an `InputError`."""

import logging
import os
import random
import re
import zipfile

import pytest
from table_files import CLEAN, OPTIONS, rows_of, saved, workbook

import vrpkit

ROUNDS = int(os.environ.get("VRPKIT_FUZZ_CASES", "200"))
PIECES = [
    *"""" ' , ; | . - : # % ° [ ] { } 0 -1 1e9 1e999 1e-999 1.234 1,234 24:00 8h inf nan null true x é ٣ ²""".split(),
    *"depot total id lat x y window from to length speed oneway (m) (h) sep=; capacity type prize node".split(),
    *("\n", "\t", " ", "", "\xa0", "\x00", "9" * 400),
]
WAYPOINTS = '[{"location":[-9.125,38.75],"distance":2},{"location":[-9.25,38.5]},{"location":[-9.5,38.625]}]'
SAMPLES = {
    "stops": (None, CLEAN),
    "Portuguese": (
        None,
        "Nome;GPS;Peso;Horário;presença\nCD;38,7 -9,1;;8h-18h;\nA;38°42'N 9°8'W;1.200,5;até 12:00;50%",
    ),
    "day": (
        None,
        "id,x,y,kg,pickup,window,release,priority,late cost,city\ndepot,0,0,,,7-19,,,,\n"
        "1,3,4,5,2,8:00-9:00; 14:00-15:00,7:30,2,0.5,Lyon\n2,4,3,6,,2026-03-02 9:00-12:00,,1,,Nice",
    ),
    "fleet": (
        "fleet",
        "name,count,capacity (t),depot,end depot,shift,break from,break to,break minutes,max trips,max hours,max km,"
        "cost per hour,speed,skills\nVan,2,1.5,depot,38.7 -9.2,7:00-16:00,12:00,13:00,30,2,8:30,150,30,25,fridge\n"
        "Bike,1,80 kg,,open,22:00-06:00,,,,,,,,,",
    ),
    "plain": ("matrix", "0,1.5,2\n3,0,4\nnull,6,0"),
    "labelled": ("durations", "s;2;depot;1\ndepot;4;0;3\n1;2;0:01;0\n2;0;6;-"),
    "pairs": ("matrix", "from,to,km\ndepot,1,3\n1,2,2\n2,depot,6"),
    "OSRM": ("matrix", f'{{"sources":{WAYPOINTS},"distances":[[0,1,2],[3,0,4],[null,6,0]]}}'),
    "roads": (
        "roads",
        "u,v,km,oneway,lat1,lon1,lat2,lon2\na,b,3,no,38.7,-9.1,38.5,-9.2\nb,c,0,,38.5,-9.2,38.6,-9.5",
    ),
}


@pytest.fixture(autouse=True)
def without_warnings(caplog):
    caplog.set_level(logging.ERROR, "vrpkit")


def damaged(text, rng):
    tokens = re.findall(r"[\w.]+|.|\n", text)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(tokens) + 1)
        end = start + rng.choice([0, 1, 1, 1, 1, 2, 10, 99])
        tokens[start:end] = rng.choice(
            [[], [rng.choice(PIECES)], [rng.choice(PIECES)], tokens[start:end] * 2]
        )
    return "".join(tokens)


def is_read(path, **options):
    try:
        instance = vrpkit.read(path, **options)
    except vrpkit.InputError:
        return False
    stored = vrpkit.Instance.from_dict(instance.to_dict())
    assert (stored.fingerprint(), stored.details) == (instance.fingerprint(), instance.details)
    return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_text(tmp_path, name):
    (option, text), rng, stops = SAMPLES[name], random.Random(name), saved(tmp_path, CLEAN)
    options = OPTIONS | {"speed": None} if option == "durations" else OPTIONS
    outcomes = set()
    for _ in range(ROUNDS):
        path = saved(tmp_path, damaged(text, rng), "damaged.csv")
        outcomes.add(is_read(stops, **options, **{option: path}) if option else is_read(path, **options))
    assert outcomes == {True, False}


def test_workbooks(tmp_path):
    rng, path, outcomes = random.Random(0), workbook(tmp_path, Stops=rows_of(CLEAN)), set()
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for _ in range(ROUNDS // 2):
        chosen = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * len(parts)])
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, damaged(text, rng) if name == chosen else text)
        outcomes.add(is_read(path, **OPTIONS))
        data = bytearray(path.read_bytes())
        data[-rng.randrange(1, 700)] = rng.randrange(256)
        path.write_bytes(data)
        outcomes.add(is_read(path, **OPTIONS))
    assert outcomes == {True, False}
