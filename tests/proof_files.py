"""Proofs as lists of lines, for tests that write or change them."""

import gzip
import itertools
import json
from pathlib import Path

import pytest
from brute_force import KINDS

import vrpkit
from vrpkit.model.result import fleet_of
from vrpkit.proof.rows import arc_set

FIXTURES = Path(__file__).parent / "fixtures"
STORED_INSTANCE, STORED_PROOF = FIXTURES / "proof-version-1.vrp", FIXTURES / "proof-version-1.proof"
PROVABLE = [kind for kind in KINDS if kind != "everything"]
END = {"end": True}


def assert_proves(instance, file, **options):
    result = vrpkit.certify(instance, proof=file, **options)
    verdict = vrpkit.verify(instance, file)
    assert verdict.valid, (instance.name, verdict)
    assert verdict.status == result.status != "feasible", instance.name
    if result.status == "optimal":
        assert verdict.cost == result.cost and verdict.lower_bound == pytest.approx(result.cost, rel=1e-6)
        assert verdict.lower_bound == pytest.approx(result.statistics["proof"]["lower_bound"], rel=1e-12)
    return result


def load(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def text_of(lines):
    return "".join(json.dumps(line) + "\n" for line in lines).encode()


def save(path, lines):
    path.write_bytes(gzip.compress(text_of(lines), 1))
    return path


def header(instance, bound, plan=None, grid=(1, 1)):
    rule, count = fleet_of(instance)
    conventions = {"rounding": instance.rounding, "customers": instance.customer_count}
    conventions |= {"vehicles": count if rule == "exactly" else None}
    conventions |= {"max_vehicles": count if rule == "at-most" else None}
    fixed = {"format": "vrpkit-proof", "version": 1, "instance": instance.fingerprint()}
    return fixed | {"conventions": conventions, "plan": plan, "grid": list(grid), "bound": bound}


def node_set(nodes):
    return f"{sum(1 << int(node) for node in nodes):x}"


def arcs_of(route):
    return list(itertools.pairwise((0, *route, 0)))


def reduced_costs(walks, prices):
    memories = [None if cut.memory is None else arc_set(cut.memory, len(prices.arcs)) for cut in prices.cuts]
    costs = {}
    for walk in walks:
        arcs = arcs_of(walk)
        costs[walk] = sum(int(prices.arcs[arc]) for arc in arcs)
        for cut, memory in zip(prices.cuts, memories, strict=True):
            weights, pieces = dict(zip(cut.members, cut.numerators, strict=True)), [0]
            for arc in arcs:
                pieces += [0] * (memory is not None and not memory[arc])
                pieces[-1] += weights.get(arc[1], 0)
            costs[walk] += cut.penalty * sum(piece // cut.denominator for piece in pieces)
    return costs
