"""Tables of stops in text files: each gives the clean table's instance, or a message that names the cause."""

import logging
import math
from dataclasses import replace

import numpy as np
import pytest
from table_files import CLEAN, OPTIONS, rows_of, saved

import vrpkit
from vrpkit import InputError

PORTUGUESE = """\
sep=;
Entregas de segunda-feira;;;;;;
;;;;;;
Código;Nome do Cliente;LATITUDE;Longitude;Peso (kg);Janela Horária;Tempo de serviço (min)
depot;Armazém;38,75;-9,125;;7h às 18h;

1;"Pão\nQuente";38,5;9,25 O;12,5;das 8h30 até às 12h;10
Código;Nome do Cliente;LATITUDE;Longitude;Peso (kg);Janela Horária;Tempo de serviço (min)
2;Açúcar & Sal;38,625;\u22129,5;1.200;13:00 \u2013 17:30;0:05
Total;;;;1.212,5;;
"""
SAME = {
    "Portuguese": PORTUGUESE,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "quotes with spaces": "\n".join(" , ".join(f'"{cell}"' for cell in row) for row in rows_of(CLEAN)),
    "columns reversed": "\n".join(",".join(row[::-1]) for row in rows_of(CLEAN)),
    "depot last": "\n".join(CLEAN.splitlines()[index] for index in (0, 2, 3, 1)),
    "a title like JSON": "[draft] NAME: Monday\n\n" + CLEAN,
    "a comment and a footnote": CLEAN.replace("\n1,", "\n# north\n1,") + "\nPrinted on Monday\n",
    "an index column": "\n".join(f"{n or ''},{line}" for n, line in enumerate(CLEAN.splitlines())),
    "every column summed": CLEAN + "Total,,115.875,-27.875,1212.5,,,15\n",
    "a sum without a label": CLEAN + ",,,,1212.5,,,\n",
    "thousands by space": CLEAN.replace("1200", "1\xa0200"),
    "thousands by comma": CLEAN.replace("1200", '"1,200"'),
    "units in cells": CLEAN.replace("12.5", "12.5 kg").replace(",10\n", ",600 s\n"),
    "AM and PM": CLEAN.replace("08:30", "8:30 AM").replace("12:00", "12 pm").replace("17:30", "5:30 p.m."),
    "one date": CLEAN.replace("08:30", "2026-03-02 08:30:00").replace("13:00", "2026-03-02T13:00"),
    "degrees and minutes": CLEAN.replace("38.625,-9.5", "38°37'30''N,W 9°30'").replace("38.5", "3.85E+01"),
    "one cell of degrees": "\n".join(
        ",".join([*row[:2], f'"{row[3]}, {row[2]}"', *row[4:]]) for row in rows_of(CLEAN)
    ),
    "ids with a point": CLEAN.replace("\n1,", "\n1.0,"),
}


@pytest.fixture
def table(tmp_path):
    return lambda text, **options: vrpkit.read(saved(tmp_path, text), **options)


def test_the_clean_table_means_what_it_says(table):
    instance = table(CLEAN, **OPTIONS)
    assert instance.ids == ("depot", 1, 2)
    assert instance.labels == ("Armazém", "Pão Quente", "Açúcar & Sal")
    assert instance.demands.ravel().tolist() == [0, 12.5, 1200]
    assert instance.windows.tolist() == [[420, 1080], [510, 720], [780, 1050]]
    assert instance.service.tolist() == [0, 10, 5]
    assert (instance.clock, instance.warnings, instance.name) == (True, (), "stops")
    assert instance.distance(0, 1) == pytest.approx(math.hypot(0.25 * 111.2, 0.125 * 86.87), rel=1e-3)
    assert table(CLEAN, capacity=2000, speed=30).travel_time(0, 1) == 2 * instance.distance(0, 1)


@pytest.mark.parametrize("name", SAME)
def test_other_spellings_give_the_same_instance(table, name):
    own, clean = (replace(table(text, **OPTIONS), details=None) for text in (SAME[name], CLEAN))
    assert own.to_dict() == clean.to_dict()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding_and_any_file_name(table, tmp_path, encoding):
    instance = vrpkit.read(saved(tmp_path, CLEAN.replace("\n", "\r\n"), "stops.txt", encoding), **OPTIONS)
    assert instance.to_dict() == table(CLEAN, **OPTIONS).to_dict()
    assert any("Windows-1252" in warning for warning in instance.warnings) == (encoding == "cp1252")


REFUSALS = [
    (
        CLEAN.replace("12.5", "12,5"),
        'line 3: there are 9 cells, but the header has 8. Put quotes around .* ","',
    ),
    (CLEAN.replace("Pão", '"Pão'), "line 3: a quote"),
    (CLEAN.replace("Pão", '"Pão').replace("Sal", 'Sal"'), "line 3: a quote"),
    (CLEAN.replace("12.5", ""), 'line 3: "demand" is empty, which leaves the load unknown'),
    (CLEAN.replace("12.5", "-3"), "line 3: .* cannot be negative"),
    (CLEAN.replace("12.5", "a few"), "line 3: .* is not a number"),
    (CLEAN.replace("12.5", "1e99"), "line 3: .* beyond the limit"),
    (CLEAN.replace("12.5", "2 t").replace("1200", "9 kg"), "line 4: .* mixes the units kg and t"),
    (
        CLEAN.replace(",", ";").replace("12.5", "12").replace("1200", "1.200"),
        "line 4: .* 1.2 or 1200. .*--decimal",
    ),
    (CLEAN.replace("\n2,", "\n1,"), 'line 4: "id" is "1", which is also the id in line 3'),
    (CLEAN.replace("\n2,", "\n,"), "line 4: .* without an id"),
    (CLEAN.replace("38.5", ""), "line 3: .* leaves the place unknown"),
    (CLEAN.replace("38.5", "138.5"), "line 3: .* swapped"),
    (CLEAN.replace("38.5", "9.25W"), "line 3: .* swapped"),
    (CLEAN.replace("38.5", "-38.5N"), "line 3: .* disagree"),
    (CLEAN.replace("38.5", "385000"), "line 3: .* not a latitude"),
    (CLEAN.replace(",lon,", ",other,"), 'line 1: "lat" needs a column "lon"'),
    (CLEAN.replace("lat,lon", "a,b"), "does not say where the stops are"),
    (CLEAN.replace("service", "Qtd."), "line 1: .* .Qtd.. mean the same"),
    (CLEAN.replace("demand", "Crates"), 'no column of loads. If it is "Crates", call it "demand"'),
    (CLEAN.replace("08:30", "8.20"), "line 3: .* may be hours or minutes"),
    (CLEAN.replace("08:30", "0875"), "line 3: .* is not a time"),
    (CLEAN.replace("08:30", "08:75"), "line 3: .* is not a time"),
    (CLEAN.replace("12:00", "02:00"), "line 3: .* before the window opens.* 26:00"),
    (CLEAN.replace("08:30", "2/3/2026 8:30").replace("13:00", "3/3/2026 13:00"), "line 4: .* another day"),
    (CLEAN.replace(",10\n", ",10:00\n"), "line 3: .* may be hours or minutes"),
    (CLEAN.replace("service", "service (days)"), 'unknown unit "days"'),
    (PORTUGUESE.replace("13:00", "8-9-13:00"), "line 10: .* not one window"),
    (CLEAN.replace("depot,Armazém,38.75,-9.125,0", "0,A,38.75,-9.125,4"), "no row is marked as the depot"),
    ("id,x,y,type\n0,0,0,depot\n1,1,1,recolha\n", "line 3: .* planned as a delivery"),
    ("id,x,y,notes\n,,,call first", "no customer"),
    ("name,address\nDepot,High Street\nA,Low Street", "no column of loads"),
    ("route,position,stop,arrival,demand,load\n1,1,2,0,3,4", "holds a plan"),
    (CLEAN.splitlines()[0], "line 1: there are no stops"),
    (CLEAN.partition("\n")[2], "no header for stops"),
]


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_refusals_name_the_place_and_the_cause(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text, **OPTIONS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"speed": 30}, "nothing says how much a vehicle holds"),
        (OPTIONS | {"capacity": "1200,8"}, "as in 1200/7.5"),
        (OPTIONS | {"capacity": "9/9"}, "the capacity has 2 numbers"),
        (OPTIONS | {"depot": "nowhere"}, "no row has that id or name"),
        (OPTIONS | {"sheet": "Monday"}, "--sheet is for .xlsx"),
        (OPTIONS | {"decimal": "comma"}, "not a number with a decimal comma"),
    ],
)
def test_options_that_are_missing_or_wrong(table, options, message):
    with pytest.raises(InputError, match=message):
        table(CLEAN, **options)


@pytest.mark.parametrize(("decimal", "demand"), [("point", 1.2), ("comma", 1200)])
def test_the_decimal_mark_can_be_stated(table, decimal, demand):
    assert table("id;x;y;load\nCD;0;0;\n1;3;4;1.200", capacity=9, decimal=decimal).demands[1, 0] == demand


@pytest.mark.parametrize(
    ("header", "cells", "window", "clock"),
    [
        ("window", "até 12:00", [0, 720], True),
        ("window", "after 2 pm", [840, math.inf], True),
        ("window", "22:00-26:00", [1320, 1560], True),
        ("window", "2-5pm", [840, 1020], True),
        ("window", "1:00-5:30 PM", [780, 1050], True),
        ("window", "9-5pm", [540, 1020], True),
        ("window", "11-12pm", [660, 720], True),
        ("window", "9-13h", [540, 780], True),
        ("window", "0830-1200", [510, 720], True),
        ("de,até", "18:00,00:00", [1080, 1440], True),
        ("das,às", "0830,1200", [510, 720], True),
        ("Delivery From (hhmm),Deliver By (hhmm)", "830,1200", [510, 720], True),
        ("from (min),to (min)", "0510,0720", [510, 720], False),
        ("from (h),to (h)", "8.5,12", [510, 720], True),
        ("from,to", "0.354166667,0.5", [510, 720], True),
        ("ready time,due date", "510,720", [510, 720], False),
    ],
)
def test_windows(table, header, cells, window, clock):
    instance = table(f"id,lat,lon,{header}\ndepot,1,1,,\n1,1,2,{cells}", speed=30)
    assert (instance.windows[1].tolist(), instance.clock) == (window, clock)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("id,x,y\ndepot,0,0\n007,1,1\n7,2,2", ("depot", "007", 7)),
        ("name,x,y\nDepot,0,0\nA,1,1\nB,2,2", ("Depot", "A", "B")),
        ("name,x,y\nA,1,1\nDepot,0,0\nA,2,2", (2, 1, 3)),
        ("nome,rua,número,x,y\nCD,R,5,0,0\nA,R,7,1,1", ("CD", "A")),
        ("id,name,x,y,demand\n1,Depósito de Bebidas,1,1,4\n2,Armazém Norte,0,0,\n3,A,2,2,0", (2, 1, 3)),
        ("id,x,y,tipo\n1,1,1,cliente\n2,0,0,Depósito", (2, 1)),
        ("id,x,y,is_depot\n1,1,1,no\n2,0,0,yes", (2, 1)),
        ("id,x,y,demand\n1,1,1,4\n2,0,0,0", (2, 1)),
        ("id,x,y,demand\n1,1,1,0\n0,0,0,0\n2,2,2,4", (0, 1, 2)),
        (",x,y,demand\n0,0,0,0\n1,1,1,4", (0, 1)),
        ("Stop #,Name,x,y\n10,Depot,0,0\n20,A,1,1", (10, 20)),
        ("id,x,y,demand\n1,1,1,0\ndepot,0,0,9", ("depot", 1)),
        ("name,x,y,demand\nDepot,0,0,0\nA,1,1,3\nTotal,2,2,4", ("Depot", "A", "Total")),
    ],
)
def test_ids_with_the_depot_first(table, text, ids):
    assert table(text, capacity=math.inf).ids == ids


@pytest.mark.parametrize(
    ("cells", "window", "service", "warning"),
    [
        ("8,12,5", [480, 720], 5, "8 are read as hours, so as 08:00"),
        ("8.30,12:00,5", [510, 720], 5, "8.3 are read as hours, so as 08:30"),
        ("8.5,12.75,5", [510, 765], 5, "12.75 are read as hours, so as 12:45"),
        ("830,1200,0 days 00:05:00", [830, 1200], 5, "end the headers in (hhmm)"),
        ("8:30,12:00,0.00694444", [510, 720], 10, "fractions of a day, so as up to 10 minutes"),
    ],
)
def test_times_that_are_read_on_an_assumption(table, cells, window, service, warning):
    instance = table(f"id,lat,lon,início,fim,Unload time\ndepot,1,1,,,\n1,1,2,{cells}", speed=30)
    assert (instance.windows[1].tolist(), instance.service[1]) == (window, service)
    assert warning in instance.warnings[0]


def test_the_id_0_without_a_demand_is_plainly_the_depot(table):
    assert table("id,x,y,demand\n0,0,0,0\n1,3,4,5", capacity=9).warnings == ()


def test_a_doubtful_name_yields_to_a_plain_one(table):
    assert table("id,x,y,Order Qty\n0,0,0,0\n1,3,4,5", capacity=9).demands[1, 0] == 5
    instance = table("id,x,y,Order Qty,load\n0,0,0,0,0\n1,3,4,5,2", capacity=9)
    assert instance.demands[1, 0] == 2 and "Order Qty" in instance.warnings[0]


def test_columns_of_degrees_that_can_only_be_swapped_are_read_so(table):
    instance = table("id,lat,lon\ndepot,-122.4,37.8\n1,-87.6,41.9")
    assert instance.coordinates.tolist() == [[37.8, -122.4], [41.9, -87.6]]
    assert "swapped" in instance.warnings[0]


def test_a_chosen_depot_loses_its_demand_with_a_warning(table):
    instance = table(CLEAN, depot="pao quente", **OPTIONS)
    assert (instance.ids, instance.demands[0, 0]) == ((1, "depot", 2), 0)
    assert "its demand and service time do not count" in instance.warnings[0]


def test_several_depots_loads_and_extras_survive_json(table, tmp_path):
    text = """\
id,type,x,y,Volume (m³),Peso,prize,backhaul
N,depot,0,9,,,,
1,,1,1,0.5,30,,sim
S,depot,0,0,,,,
2,,2,2,1.5,20,99,
"""
    instance = table(text, capacity="100/inf")
    assert instance.demands[2:].tolist() == [[30, 0.5], [20, 1.5]]
    assert [(v.depot, v.capacity) for v in instance.vehicles] == [(0, (100, math.inf)), (1, (100, math.inf))]
    assert (instance.prizes[3], instance.backhauls.tolist()) == (99, [False, False, True, False])
    vrpkit.convert(instance, tmp_path / "stops.json")
    assert vrpkit.read(tmp_path / "stops.json").fingerprint() == instance.fingerprint()


def test_names_and_the_clock_survive_json_and_stay_out_of_the_fingerprint(table):
    instance = table(CLEAN, **OPTIONS)
    data = instance.to_dict()
    again = vrpkit.Instance.from_dict(data)
    assert (again.labels, again.clock) == (instance.labels, True)
    del data["clock"], data["customers"][0]["name"]
    assert vrpkit.Instance.from_dict(data).fingerprint() == instance.fingerprint()
    assert vrpkit.read(instance, customers=1).labels == instance.labels[:2]


def test_a_capacity_column_serves_unless_the_option_is_given(table):
    text = "id,x,y,demand,capacity\ndepot,0,0,0,50\n1,1,1,3,"
    assert [table(text, capacity=given).vehicles[0].capacity for given in (None, 7)] == [(50,), (7,)]


def test_a_large_table_gets_a_speed_and_no_matrix(table):
    instance = table("id,x,y\n" + "".join(f"{n},{n},0\n" for n in range(1200)), speed=30)
    assert instance.durations is None
    assert vrpkit.check(vrpkit.read(instance, customers=1), [[1]]).routes[0].end == 4


def test_warnings_are_logged_once_and_reach_the_result(table, caplog):
    text = "id,x,y,Phone,Needs tail lift\ndepot,0,0,,\n1,3,4,555,yes"
    result = vrpkit.check(table(text), [[1]])
    assert result.warnings == caplog.messages
    (warning,) = result.warnings
    assert "Needs tail lift" in warning and "Phone" not in warning
    with caplog.at_level(logging.ERROR, "vrpkit"):
        assert table(text).warnings == (warning,)


def test_degrees_that_are_called_x_and_y_get_a_warning(table):
    assert "look like degrees" in table("id,x,y\ndepot,-9.14,38.71\n1,-9.16,38.75").warnings[0]


def test_three_decimals_between_commas_are_decimals(table):
    assert np.array_equal(table("id,x,y\ndepot,1.250,2.500\n1,3.125,4.000").coordinates[0], [1.25, 2.5])


def test_without_a_speed_a_kilometre_takes_a_minute(table):
    instance = table(CLEAN, capacity=2000)
    assert instance.travel_time(0, 1) == instance.distance(0, 1)
    assert any("60 km/h" in warning and "--speed" in warning for warning in instance.warnings)


def test_lisbon_gets_a_warning_if_swapped_or_in_whole_kilometres(table):
    rows = "\n0,38.7223,-9.1393\n1,38.7369,-9.1427\n2,38.715,-9.15\n3,38.73,-9.12"
    assert table("id,lat,lon" + rows).warnings == ()
    assert "swapped" in table("id,lon,lat" + rows).warnings[0]
    assert "Rounding nearest" in table("id,lat,lon" + rows, rounding="nearest").warnings[0]
