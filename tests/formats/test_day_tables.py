"""The columns of a table of stops for a working day, those that are carried through, and data frames."""

import datetime
import pickle

import numpy as np
import pytest

import vrpkit
from vrpkit import InputError, Instance

FLEET = 'name,capacity,skills\nVan,100,tail lift\nCooler,100,"Fridge, tail lift"\n'


@pytest.fixture
def day(tmp_path):
    def day(headers, *cells, fleet=None, demand=40, **options):
        rows = [f"{number},{number},1,{demand},{cell}" for number, cell in enumerate(cells, 1)]
        blank = "," * headers.count(",")
        (tmp_path / "stops.csv").write_text(
            "\n".join([f"id,x,y,demand,{headers}", f"depot,0,0,,{blank}", *rows]), encoding="utf-8"
        )
        if fleet is None:
            options.setdefault("capacity", 100)
        else:
            options["fleet"] = tmp_path / "fleet.csv"
            options["fleet"].write_text(fleet)
        return vrpkit.read(tmp_path / "stops.csv", **options)

    return day


def keys(instance, key):
    return [customer.get(key) for customer in instance.to_dict()["customers"]]


@pytest.mark.parametrize(
    "cell",
    [
        *("08:00-12:00, 14:00-18:00", "14:00-18:00; 8:00-12:00", "8h-12h / 14h-18h", "8-12, 14-18"),
        *("8am-12pm and 2-6pm", "das 8h às 12h e das 14h às 18h", "08:00-12:00\n14:00-18:00"),
        *("08:00-12:00 14:00-18:00", "8:00-10:00, 10:00-12:00 & 14:00-18:00", "8:00-12:00, 2:00-6:00"),
        "2026-03-02 08:00-12:00, 2026-03-02 14:00-18:00",
    ],
)
def test_several_windows_in_a_cell(day, cell):
    instance = day("window", "", f'"{cell}"', "09:00-10:00" if "14:" in cell else "9:00-10:00")
    assert keys(instance, "windows") == [None, [[480, 720], [840, 1080]], None]
    assert keys(instance, "window") == [None, None, [540, 600]]


def test_pickups_releases_and_late_costs(day):
    instance = day("window,pickup,release,late cost per hour", "8:00-9:00,5,7h30,30", ",,,30", "8:00-9:00,,,")
    assert (keys(instance, "pickup"), keys(instance, "release")) == ([5, None, None], [450, None, None])
    assert (keys(instance, "late_cost"), instance.warnings[1:]) == ([0.5, None, None], ())
    assert Instance.from_dict(instance.to_dict()).fingerprint() == instance.fingerprint()


def test_pickups_go_with_their_loads(day):
    instance = day("weight (kg),pallets,pickup pallets,pickup (t)", "1,1,2,0.5", capacity="100/900/9")
    assert keys(instance, "pickup") == [[0, 500, 2]]


def test_a_prefix_of_the_places_is_no_pickup(tmp_path):
    (tmp_path / "s.csv").write_text("id,pickup_lat,pickup_lon,pickup_weight\ndepot,38.7,-9.1,\n1,38.8,-9.1,5")
    instance = vrpkit.read(tmp_path / "s.csv", capacity=9)
    assert (keys(instance, "demand"), instance.pickups) == ([5], None)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(
            ("priority", ("high", "low")),
            ("priority", ("1st", "2nd")),
            ("pickup", ("20260302", "")),
            ("release", ("2026-03-02 8:00", "2026-03-05 8:00")),
            ("pickup", ("yes", "no")),
            ("pickup", ("1", "0")),
        ),
        *(
            ("pickup", ("2026-03-02", "2026-03-03")),
            ("pickup", ("08:30", "9h")),
            ("release", ("2026-03-02", "")),
        ),
        *(
            ("release", ("yes", "no")),
            ("vehicle", ("Van", "")),
            ("skills", ("fridge", "")),
            ("late cost", ("n", "y")),
        ),
    ],
)
def test_a_column_about_something_else_is_only_carried(day, header, cells):
    instance = day(header, *cells, allow_unserved=True)
    assert instance.fingerprint() == day("notes", "", "", allow_unserved=True).fingerprint()
    assert instance.details.stops.row(1) == {header: cells[0]}
    assert f'"{header}"' in instance.warnings[0]
    assert "no plan respects it" in instance.warnings[0]


@pytest.mark.parametrize(
    ("headers", "cells", "message"),
    [
        ("priority", ("1", "2", "hihg"), 'line 5: "priority" is "hihg"'),
        ("window", ("", '"8:00-12:00, 11:00-13:00"'), "line 4: .* overlap"),
        (
            "window",
            ('"8:00-9:00, 10:00-11:00"', '"8:00-9:00, 17:00-16:00"'),
            "line 4: .* before the window opens",
        ),
        ("vehicle", ("Vann",), 'is no vehicle in .* Did you mean "Van"'),
        ("weight (kg),pickup (m3)", ("1,1",), "does not say which of the loads"),
    ],
)
def test_refusals(day, headers, cells, message):
    with pytest.raises(InputError, match=message):
        day(headers, *cells, fleet=FLEET)


def test_skills_and_pins(day):
    instance = day(
        "skills,vehicle", "FRIDGE; Tail-Lift,", "tail lift,van", ",Van/Cooler", "crane,", fleet=FLEET
    )
    assert keys(instance, "allowed_vehicles") == [["Cooler"], ["Van"], None, False]
    assert 'line 6: no vehicle has the skill "crane"' in instance.warnings[0]
    stored = Instance.from_dict(instance.to_dict())
    assert stored.fingerprint() == instance.fingerprint()
    result = vrpkit.heuristic(stored, allow_unserved=True, iterations=50)
    assert result.unserved == [4]
    assert "crane" in result.unserved_reasons[4]
    refused = vrpkit.heuristic(stored, iterations=50)
    assert refused.status == "infeasible"
    assert "crane" in refused.reasons[0]


def test_a_higher_priority_outweighs_any_number_of_lower_ones(day):
    fleet = "name,capacity\nVan,100"
    instance = day(
        "weight,priority",
        "10,3",
        "90,2",
        "30,1",
        "30,1",
        "30,",
        demand=0,
        fleet="name,capacity,weight\nVan,1,100",
    )
    assert instance.prizes is None
    for given in (instance, Instance.from_dict(instance.to_dict())):
        assert vrpkit.heuristic(given, allow_unserved=True, iterations=200).unserved == [3, 4, 5]
    optional = vrpkit.read(instance, allow_unserved=True)
    assert Instance.from_dict(optional.to_dict()).fingerprint() == optional.fingerprint()
    assert vrpkit.read(optional, allow_unserved=False).fingerprint() == instance.fingerprint()
    assert day("priority", "1", "1", fleet=fleet, allow_unserved=True).prizes is None


def test_carried_columns_survive(day, tmp_path):
    instance = day("city,Order no,Telefone,Delivery notes,city", "Lyon,007,+33 1,=1+1,x", "Nice,008,,,")
    columns = instance.details.stops
    assert columns.headers == ("city", "Order no", "Telefone", "Delivery notes", "city (column 9)")
    assert columns.rows[1:] == (("Lyon", "007", "+33 1", "=1+1", "x"), ("Nice", "008", None, None, None))
    assert columns.roles == {"phone": "Telefone", "notes": "Delivery notes"}
    vrpkit.convert(instance, tmp_path / "day.json")
    assert vrpkit.read(tmp_path / "day.json").details == instance.details
    assert pickle.loads(pickle.dumps(instance)).details == instance.details
    assert vrpkit.read(instance, customers=1).details.stops.rows == columns.rows[:2]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames_are_read_like_files(day, library):
    frames = pytest.importorskip(library)
    stops = frames.DataFrame(
        {
            **{"id": ["depot", "1", "2"], "x": [0, 1, 2], "y": [0, 1, 1], "demand": [None, 40.0, 40.0]},
            "opens": [None, datetime.time(8, 30), None],
            "closes": [None, datetime.datetime(2026, 3, 2, 12), None],
            "service": [None, datetime.timedelta(minutes=10), None],
            "skills": [None, ["fridge", "tail lift"], []],
        }
    )
    fleet = frames.DataFrame(
        {"name": ["Van", "Cooler"], "capacity": [100, 100], "skills": ["tail lift", "fridge, tail lift"]}
    )
    clean = day("opens,closes,service,skills", "08:30,12:00,10,fridge", ",,,", fleet=FLEET)
    assert vrpkit.read(stops, fleet=fleet).fingerprint() == clean.fingerprint()
    lengths = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    labelled = frames.DataFrame(
        {"id": ["2", "depot", "1"], "depot": [5, 0, 3], "1": [6, 1, 0], "2": [0, 2, 4]}
    )
    for matrix in (lengths, lengths.tolist(), frames.DataFrame(lengths), labelled):
        assert vrpkit.read(stops, fleet=fleet, matrix=matrix).distances.tolist() == lengths.tolist()
    assert vrpkit.check(stops, [[1, 2]], fleet=fleet).feasible
    with pytest.raises(InputError, match='the frame of stops, row 1: "x" is "east"'):
        vrpkit.read(frames.DataFrame({"id": ["depot", "a"], "x": ["0", "east"], "y": [0, 0]}))


def test_an_index_gives_the_ids_and_labels_a_matrix():
    pandas = pytest.importorskip("pandas")
    stops = pandas.DataFrame(
        {"x": [1, 0, 2], "y": 0, "type": ["shop", "depot", "shop"]}, pandas.Index([7, 5, 9], name="key")
    )
    lengths = pandas.DataFrame([[0, 1, 2], [3, 0, 4], [5, 6, 0]], [5, 7, 9], [5, 7, 9])
    instance = vrpkit.read(stops, matrix=lengths, durations=lengths * pandas.Timedelta(hours=1))
    assert (instance.ids, instance.distances.tolist()) == ((5, 7, 9), lengths.values.tolist())
    assert (instance.durations == 60 * instance.distances).all()
    by_position = vrpkit.read(stops, matrix=np.array([[0, 3, 4], [1, 0, 2], [6, np.nan, 0]]))
    assert by_position.distances.tolist() == [[0, 1, 2], [3, 0, 4], [np.inf, 6, 0]]
    with pytest.raises(InputError, match=r"matrix has the shape \(2, 2\)"):
        vrpkit.read(stops, matrix=np.zeros((2, 2)))
