"""The direction of a subgradient step."""

from dataclasses import replace

import numpy as np

import vrpkit
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.relaxation import Usage
from vrpkit.lagrangian.route_ascent import RouteAscent
from vrpkit.lagrangian.stages import Momentum
from vrpkit.runtime.meter import Meter


def test_cycles_among_light_customers_do_not_make_the_routes_look_too_few():
    network = Network(vrpkit.generate("cvrp", customers=100, rng=5, route_size=5), 100)
    ascent = RouteAscent.of(network, Meter())
    cover = np.where(network.shares <= np.quantile(network.shares, 0.1), 100.0, 1.0)
    routes = np.array([1.1 * cover @ network.shares])  # more than that load needs
    usage = Usage(cover, np.zeros(len(ascent.relaxation.graph.tails)), routes, routes, (), (), ())
    ascent._step(usage, 0.1, Momentum(0, 0.5))
    assert ascent._fleet[-1] == 0


def test_labels_start_with_the_load_where_time_alone_lets_routes_carry_many():
    instance = vrpkit.generate("vrptw", customers=100, rng=3)
    small = replace(instance.vehicles[0], capacity=(2 * instance.demands.max(),), count=None)
    network = Network(replace(instance, vehicles=(small,)), 100)
    assert RouteAscent.of(network, Meter()).relaxation.pricers[0].knows("load 0")
    assert not RouteAscent.on_load_alone(network, Meter()).has_labels
