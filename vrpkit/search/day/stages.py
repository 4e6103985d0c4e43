"""The search of a working day: first fewer routes, where each costs much, and then the routes themselves."""

import numpy as np

from vrpkit.search.day import tours
from vrpkit.search.day.evaluation import DayEvaluation
from vrpkit.search.driver.quota import Quota
from vrpkit.search.driver.strategy import run_annealings
from vrpkit.search.driver.team import Team

# Fewer routes get this share of the search where they count first, and the second where they only cost much:
# from so many typical arcs on.
_RANKED_SHARE, _COSTLY_SHARE, _COSTLY_ARCS = 0.4, 0.15, 10.0
# An attempt has so many iterations per customer, and each that fails makes the next longer.
_FIRST_EFFORT, _GROWTH = 3.0, 1.5
# Its temperatures, in typical arcs.
_HOT, _COLD = 1.0, 0.3


def search_day(team: Team[DayEvaluation], iterations: int | None, rng: int, heat: float) -> int:
    """Returns how many annealings each thread ran."""
    prepared = team.prepared
    if prepared.day.kinds["fixed_cost"].max() > _COSTLY_ARCS * prepared.typical_arc:
        with team.stage(iterations, _RANKED_SHARE if prepared.route_rank else _COSTLY_SHARE) as share:
            _minimise_routes(team, share, rng)
    with team.stage(iterations, 1.0) as share:
        return run_annealings(team, share, rng, heat)


def _minimise_routes(team: Team[DayEvaluation], iterations: int | None, rng: int) -> None:
    """Dissolve one route after the other, for as long as the others can take its customers."""
    prepared, quota, random = team.prepared, Quota(team, iterations), np.random.default_rng(rng % 2**64)
    effort, unit = _FIRST_EFFORT * team.problem.size, prepared.typical_arc
    while quota.used < 1:
        if (best := team.best_tour) is not None:
            routes = tours.routes_in(best)
            if len(routes) <= max(prepared.network.min_routes, 1):
                break
            for member in team.members:
                dissolved = (
                    np.array([len(route) for route in routes]) * random.uniform(1, 3, len(routes))
                ).argmin()
                member.status.max_routes = len(routes) - 1
                member.start_from(tours.joined(routes[:dissolved] + routes[dissolved + 1 :]))
        team.anneal(_HOT * unit, _COLD * unit, min(effort, quota.left))
        team.harvest()
        effort *= _GROWTH if team.best_tour is best else 1.0
    for member in team.members:
        member.status.max_routes, member.plan.standings["weight"] = prepared.network.max_routes, 1.0
        member.start_from(member.current_tour() if team.best_tour is None else team.best_tour)
