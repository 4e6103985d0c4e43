"""Compiles every kernel of the exact methods, by giving each some small work."""

from dataclasses import replace

import numpy as np

from vrpkit.cuts import families, rank1_separation
from vrpkit.cuts.rank1 import Rank1Table
from vrpkit.cuts.walks import Walks
from vrpkit.exact.root.bound import root_bound
from vrpkit.exact.solve import load_common_kernels, miniature, prove
from vrpkit.exact.uncertain.route_orders import RouteOrders
from vrpkit.expectation.problem import UncertainProblem
from vrpkit.generators.certain import generate_instance
from vrpkit.generators.uncertain import stochastic_instance
from vrpkit.lagrangian.warm_up import compile_kernels as compile_lagrangian
from vrpkit.pricing.bidirectional import Pricing
from vrpkit.pricing.enumeration import enumerate_routes
from vrpkit.pricing.fixing import fix_arcs
from vrpkit.pricing.graph import Prices
from vrpkit.pricing.network import Network
from vrpkit.pricing.varied import VariedNetwork
from vrpkit.problem.day import DayProblem
from vrpkit.problem.resources import Resources
from vrpkit.problem.varied import VariedProblem
from vrpkit.problem.vehicle_types import Fleet
from vrpkit.rules.options import with_options
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.meter import Meter


def compile_kernels() -> None:
    problem = miniature()
    load_common_kernels()
    families.compile_kernels()
    compile_lagrangian()
    timed = generate_instance("vrptw", customers=4)
    varied = VariedProblem(replace(timed, vehicles=(replace(timed.vehicles[0], time_cost=1.0),)))
    prove(varied, Budget(), iterations=0)
    VariedNetwork(Fleet(varied, varied.max_routes)).waiting_costs(Walks.of_routes([[1]]))
    # With a shortfall, so that the amounts are looked up too.
    prove(DayProblem(replace(timed, shortfall_costs=np.full(timed.size, 1e3))), Budget(), iterations=0)
    uncertain = UncertainProblem(
        with_options(generate_instance("cvrp", customers=5, route_size=3), demand="poisson")
    )
    for method in ("sets", "l-shaped", "branch-price"):
        prove(uncertain, Budget(), method=method, iterations=0, gap=0.2 * (method == "l-shaped"))
    RouteOrders(UncertainProblem(stochastic_instance(4, 0)), Meter())
    root_bound(problem, Budget(), "combined", "q3", ["capacity"])
    # So small a problem may be solved before it needs rank-1 cuts, fixing or enumeration.
    size, meter, network = problem.size, Meter(), Network(Resources.of(problem))
    routes = Walks.of_routes([[1, 2], [2, 3], [3, 1]])
    (cut,) = rank1_separation.separate(routes, np.full(3, 0.5), network.nearest, 1, meter)
    cut = rank1_separation.with_least_memory(cut, size, routes, {}, symmetric=True, whole_nodes=True)
    prices = Prices(problem.distance, Rank1Table.of(size, [cut]), np.ones(1))
    prices.cuts.coefficients(routes)
    pricing = Pricing(network, network.open_windows(), prices, meter)
    no_branches = np.zeros((size, size, 0), dtype=np.uint64)
    enumerate_routes(pricing, fix_arcs(pricing, 1.0), 1.0, problem.distance, no_branches, 1, meter)
