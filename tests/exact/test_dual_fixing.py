"""Fixing at the Lagrangian bound's duals keeps every arc of every plan below the cutoff."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from brute_force import FLEETS, KINDS, all_plans, tiny_instance
from varied_cases import FEATURES, best_plan, varied_instance

from vrpkit.exact import dual_fixing
from vrpkit.exact.costs.incumbent import Incumbent
from vrpkit.exact.dual_fixing import fix_by_duals
from vrpkit.exact.evidence.transcript import Transcript
from vrpkit.exact.methods import new_context
from vrpkit.exact.problems import problem_of
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.route_ascent import RouteAscent
from vrpkit.runtime.meter import Meter


def certificate_of(problem):
    ascent = RouteAscent.of(Network(problem.instance, problem.max_routes), Meter())
    for _ in range(4 if ascent else 0):
        for _ in ascent.stage():
            pass
    return ascent and ascent.best


def disturbed(certificate, rng, size):
    """With other duals and cuts, and a bound that they do not give."""
    line, typical = certificate.line, np.abs(certificate.line["duals"]).mean()
    members = sorted((1 + rng.permutation(size - 1)[:3]).tolist())
    line = line | {
        "duals": (line["duals"] + typical * rng.normal(0, 0.05, size - 1)).astype(int).tolist(),
        "fleet": (line["fleet"] + typical * rng.normal(0, 0.02, len(line["fleet"]))).astype(int).tolist(),
        "cuts": [*line["cuts"], [int(typical * rng.uniform(0, 0.2)), members]],
    }
    return certificate._replace(steps=10 * certificate.steps, line=line)


def context_below(problem, cutoff, transcript=None):
    incumbent = Incumbent(problem, None)
    incumbent.cutoff = cutoff
    return new_context(problem, incumbent, Meter(), transcript, None)


def arcs_fixed(problem, plans, cutoff, seed):
    """Checks that these plans keep their arcs."""
    if not (found := certificate_of(problem)):
        return 0
    fixed, shift, rng = 0, problem.instance.depot_count - 1, np.random.default_rng(seed)
    for certificate in (found, *(disturbed(found, rng, problem.size - shift) for _ in range(3))):
        context = context_below(problem, cutoff)
        fix_by_duals(context, certificate, math.inf)
        for route in (route for plan in plans for route in plan):
            stops = [0, *(node - shift for node in route), 0]
            assert all(context.usable[arc] for arc in pairwise(stops)), seed
        fixed += context.counts["arcs_fixed_by_duals"]
    return fixed


@pytest.mark.parametrize("kind", KINDS)
def test_plain_fleets(kind):
    fixed = 0
    for seed in range(6):
        problem = problem_of(tiny_instance(seed, kind, FLEETS[seed % 3], customers=6))
        plans = [[list(route) for route in plan] for plan in all_plans(problem.instance)]
        if plans:
            costs = [problem.cost(plan) for plan in plans]
            cutoff = min(costs) * (1.05 if seed % 2 else 1 + 1e-7)
            better = [plan for plan, cost in zip(plans, costs, strict=True) if cost < cutoff]
            fixed += arcs_fixed(problem, better, cutoff, seed)
    assert fixed


def test_varied_fleets():
    fixed = 0
    for seed, features in enumerate([[feature] for feature in FEATURES] + [None] * 30):
        instance = replace(varied_instance(seed, features), objective="cost")
        if best := best_plan(instance):
            (_, cost), routes, _ = best
            fixed += arcs_fixed(problem_of(instance), [routes], cost * (1 + 1e-7) + 1e-7, seed)
    assert fixed > 500


def test_nothing_is_priced_under_a_wide_gap_or_a_proof(monkeypatch):
    problem = problem_of(tiny_instance(1, "plain", customers=6))
    found, transcript = certificate_of(problem), Transcript(problem.instance)
    monkeypatch.setattr(dual_fixing, "FleetPricing", None)
    for context in (context_below(problem, 3 * found.bound), context_below(problem, found.bound, transcript)):
        before = context.usable.copy()
        fix_by_duals(context, found, math.inf)
        assert (context.usable == before).all()
    transcript.close()
