"""The published JSON Schemas say what the reader takes and what the writers give."""

import copy
import json
from dataclasses import fields
from importlib.resources import files
from pathlib import Path

import pytest
from day_samples import whole_day
from sample_files import INSTANCES, JSON_INSTANCES

import vrpkit
from vrpkit import InputError, Instance
from vrpkit.formats.json import entry
from vrpkit.model import values

jsonschema = pytest.importorskip("jsonschema")

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "fixtures" / "release-0.1"
INSTANCE, RESULT = (
    json.loads((files("vrpkit") / "schemas" / f"{name}.schema.json").read_text())
    for name in ("instance", "result")
)


def objects_in(schema):
    """Those with keys of their own."""
    if isinstance(schema, dict) and schema.get("type") == "object" and "properties" in schema:
        yield schema
    for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from objects_in(part)


def closed(schema):
    """A result may gain keys in a later release, but this one must describe all that it writes."""
    schema = copy.deepcopy(schema)
    for part in list(objects_in(schema)):
        part["additionalProperties"] = False
    return schema


instances, results = map(jsonschema.Draft202012Validator, (INSTANCE, closed(RESULT)))


def stored(*, results):
    documents = [json.loads(path.read_text()) for path in sorted(STORED.rglob("*.json"))]
    return [d for d in documents if (d.get("format") == "vrpkit-result" if results else "depots" in d)]


@pytest.mark.parametrize("schema", [INSTANCE, RESULT], ids=["instance", "result"])
def test_a_schema_is_sound_and_describes_every_key(schema):
    jsonschema.Draft202012Validator.check_schema(schema)
    assert not [
        k for part in objects_in(schema) for k, own in part["properties"].items() if "description" not in own
    ]


def test_the_instance_schema_has_the_keys_and_words_of_the_reader(monkeypatch):
    known, construct = set(), entry.Entry.__init__

    def noting(self, data, place, keys):
        known.add(frozenset(keys))
        construct(self, data, place, keys)

    monkeypatch.setattr(entry.Entry, "__init__", noting)
    for data in [*map(json.loads, JSON_INSTANCES.values()), *stored(results=False)]:
        if "depots" in data:
            Instance.from_dict(data)
    # A street node has one pair of coordinates or the other.
    known = {keys | {"x", "y", "lat", "lon"} if len(keys) == 3 and "id" in keys else keys for keys in known}
    assert known == {frozenset(part["properties"]) for part in objects_in(INSTANCE)}
    for key, words in (
        ("metric", values.METRICS),
        ("rounding", values.ROUNDINGS),
        ("recourse", values.RECOURSES),
    ):
        assert tuple(INSTANCE["properties"][key]["enum"]) == words


def test_both_take_null_for_the_same_keys():
    day = whole_day()
    for owner, path in (
        (INSTANCE, ()),
        *((INSTANCE["$defs"][k], (f"{k}s", 0)) for k in ("customer", "vehicle")),
    ):
        for key, own in owner["properties"].items():
            takes_null = instances.evolve(schema=own).is_valid(None)
            assert takes_null == (key in entry._NULLABLE or key == "max_trips"), (path, key)
    assert instances.is_valid(day | {"$schema": "instance.schema.json"})
    assert Instance.from_dict(day | {"$schema": "instance.schema.json"}).customer_count


def test_samples_and_what_is_written_of_them_are_valid(read, tmp_path):
    stated = [*map(json.loads, JSON_INSTANCES.values()), *stored(results=False)]
    stated += [json.loads(path.read_text()) for path in (ROOT / "instances").glob("demo-*.json")]
    vrpkit.template(output=tmp_path / "day.xlsx")
    made = [*map(read, INSTANCES.values()), vrpkit.read(tmp_path / "day.xlsx")]
    made += [vrpkit.generate("day", customers=8, rng=seed) for seed in range(4)]
    for data in [*(data for data in stated if "depots" in data), *(instance.to_dict() for instance in made)]:
        instances.validate(data)
    for instance in made:
        stops = list(instance.ids[instance.depot_count :])
        results.validate(json.loads(json.dumps(vrpkit.check(instance, [stops[1:]]).to_dict())))


@pytest.mark.parametrize(
    ("part", "keys"),
    [
        (None, {"customers": []}),
        (None, {"rounding": "up"}),
        (None, {"custmers": []}),
        (None, {"distances": [[0, -1], [1, 0]]}),
        (None, {"balance": {}}),
        (None, {"groups": [{"customers": []}]}),
        (None, {"profiles": {"bike": {}}}),
        (None, {"shipments": [{"pickup": 1}]}),
        ("customers", {"id": " "}),
        ("customers", {"id": 1.5}),
        ("customers", {"demand": "4"}),
        ("customers", {"demand": -1}),
        ("customers", {"demand": {"values": [1]}}),
        ("customers", {"service": None}),
        ("customers", {"window": [1]}),
        ("customers", {"window": [1, 2], "windows": [[1, 2]]}),
        ("customers", {"window": [1, 2], "max_late": 3}),
        ("customers", {"prize": 1, "shortfall_cost": 1}),
        ("customers", {"presence": 1.5}),
        ("customers", {"lat": 3}),
        ("customers", {"allowed_vehicles": []}),
        ("depots", {"demand": 1}),
        ("vehicles", {"capacity": 0}),
        ("vehicles", {"count": 1.5}),
        ("vehicles", {"open": "yes"}),
        ("vehicles", {"breaks": [{"window": [1, 2]}]}),
        ("vehicles", {"overtime": {"after": 1}}),
    ],
    ids=str,
)
def test_both_refuse_typical_mistakes(part, keys):
    data = {"depots": [{"id": 0, "x": 0, "y": 0}], "customers": [{"id": 1, "x": 1, "y": 1}], "vehicles": [{}]}
    assert instances.is_valid(data)
    (data if part is None else data[part][0]).update(keys)
    assert not instances.is_valid(data)
    with pytest.raises(InputError):
        Instance.from_dict(data)


def test_the_result_schema_has_every_field():
    kinds = {
        vrpkit.Verification: RESULT,
        vrpkit.Route: RESULT["$defs"]["route"],
        vrpkit.Visit: RESULT["$defs"]["visit"],
    }
    for kind, schema in kinds.items():
        assert {field.name for field in fields(kind)} - set(schema["properties"]) <= {"nodes"}


def test_stored_results_and_those_of_a_day_are_valid():
    day, plan = Instance.from_dict(whole_day()), [{"trips": [[1, 2], [4], [3]]}, ["locker"]]
    documents = stored(results=True)
    assert len(documents) > 10
    for document in [*documents, vrpkit.check(day, plan, keep=[[1, 2, 4], [3, "locker"]]).to_dict()]:
        results.validate(json.loads(json.dumps(document)))
    assert not results.is_valid(documents[0] | {"status": "good"})
