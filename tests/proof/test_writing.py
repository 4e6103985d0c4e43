"""Whatever the solver does with `proof`, the verifier accepts it and finds what the result says."""

import numpy as np
import pytest
from brute_force import FLEETS, KINDS, optimum, tiny_instance
from proof_files import assert_proves
from step_budget import Steps

import vrpkit
from vrpkit.cuts import capacity, rank1_separation
from vrpkit.exact.solve import prove
from vrpkit.exact.tree import portfolio
from vrpkit.pricing import fleet as fleet_pricing
from vrpkit.pricing.bidirectional import Pricing
from vrpkit.problem.plain import Problem
from vrpkit.rules.support import proof_obstacle

METHODS = ("branch-cut", "branch-price")
PROVABLE = [kind for kind in KINDS if not all(proof_obstacle(tiny_instance(seed, kind)) for seed in range(9))]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "instance.proof"


def instances(kind, seeds, **options):
    made = (tiny_instance(seed, kind, FLEETS[seed % 3], **options) for seed in seeds)
    return [instance for instance in made if not proof_obstacle(instance)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", PROVABLE)
def test_tiny_instances_without_a_heuristic(kind, method, file):
    for instance in instances(kind, range(9)):
        result = assert_proves(instance, file, method=method, iterations=0)
        assert result.cost == pytest.approx(optimum(instance))


@pytest.mark.parametrize("enumerates", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_by_branching_alone(monkeypatch, method, enumerates, file):
    monkeypatch.setattr(capacity, "separate", lambda *_: [])
    monkeypatch.setattr(rank1_separation, "separate", lambda *_: [])
    if not enumerates:
        monkeypatch.setattr(fleet_pricing, "enumerate_routes", lambda *_: None)
    search = "depth-first" if enumerates else "best-bound"
    nodes = [
        assert_proves(instance, file, method=method, iterations=0, search=search).statistics["nodes"]
        for number, kind in enumerate(PROVABLE)
        for instance in instances(kind, range(2 * number, 2 * number + 2), customers=7)
    ]
    assert max(nodes) > 1


@pytest.mark.parametrize("rounding", ["nearest", "none"])
@pytest.mark.parametrize(
    ("kind", "method"), [("cvrp", "auto"), ("cvrp", "branch-cut"), ("vrptw", "branch-price")]
)
def test_instances_that_need_cuts_and_fixing(monkeypatch, kind, method, rounding, file):
    monkeypatch.setattr(portfolio, "_HEAD_START", 0.0)
    for rng in range(3):
        instance = vrpkit.read(vrpkit.generate(kind, customers=26, rng=rng), rounding=rounding)
        assert_proves(instance, file, method=method, iterations=100)


@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_a_run_that_stops_early_proves_its_bound(method, file):
    instance, bounds = vrpkit.generate("cvrp", customers=24, rng=4), set()
    for checks in (0, 3, 10, 30, 100, 300, 1000):
        outcome = prove(Problem(instance), Steps(checks), method=method, iterations=50, proof_file=file)
        verdict = vrpkit.verify(instance, file)
        assert verdict.valid and verdict.lower_bound == pytest.approx(outcome.lower_bound, rel=1e-6)
        bounds.add(verdict.lower_bound)
    assert len(bounds) > 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "options",
    [{"capacity": 2}, {"max_vehicles": 1}, {"vehicles": 4}, {"windows": [[0, 99], [0, 1], [0, 99], [0, 99]]}],
    ids=str,
)
def test_plain_infeasibility_is_proven_too(method, options, file):
    instance = vrpkit.Instance.from_arrays(
        [[0, 0], [3, 4], [5, 0], [0, 2]], [0, 3, 2, 2], **{"capacity": 5} | options
    )
    result = assert_proves(instance, file, method=method)
    assert result.status == "infeasible" and result.reasons and result.statistics["proof"]["infeasible"]


def test_a_planted_pricing_bug_gives_a_proof_that_is_rejected(monkeypatch, file):
    honest = Pricing.__init__

    def overlooking_arcs(self, network, windows, *arguments, **named):
        arcs = np.add.outer(np.arange(network.size), np.arange(network.size)) % 3 == 0
        arcs[0] = arcs[:, 0] = False
        honest(self, network, windows.without(arcs), *arguments, **named)

    monkeypatch.setattr(Pricing, "__init__", overlooking_arcs)
    fooled = 0
    for seed in range(12):
        instance = tiny_instance(seed, customers=7)
        result = vrpkit.certify(instance, method="branch-price", iterations=0, proof=file)
        if result.status == "optimal" and result.cost > optimum(instance) + 1e-6:
            fooled += 1
            assert not vrpkit.verify(instance, file).valid
    assert fooled > 2


def test_what_has_no_proof_is_refused_before_solving(file):
    uncertain = vrpkit.generate("stochastic", customers=5)
    with pytest.raises(vrpkit.InputError, match=r"No proof can be written .* uncertain"):
        vrpkit.certify(uncertain, proof=file)
    with pytest.raises(vrpkit.InputError, match="--method flow"):
        vrpkit.certify(tiny_instance(0), method="flow", proof=file)
    with pytest.raises(vrpkit.InputError, match="folder does not exist"):
        vrpkit.certify(tiny_instance(0), proof=file / "deeper")
    with pytest.raises(vrpkit.InputError, match="would overwrite the result"):
        vrpkit.certify(tiny_instance(0), proof=file.with_suffix(".json"), output=file.with_suffix(".json"))
    assert not list(file.parent.iterdir())


def test_the_same_run_writes_the_same_bytes(file):
    instance, contents = vrpkit.generate("cvrp", customers=15), set()
    for _ in range(2):
        vrpkit.certify(instance, iterations=500, proof=file)
        contents.add(file.read_bytes())
    assert len(contents) == 1
