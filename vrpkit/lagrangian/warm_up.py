"""Compiles the kernels of the Lagrangian bounds, by giving each some small work."""

from dataclasses import replace

import numpy as np

from vrpkit.generators.certain import generate_instance
from vrpkit.lagrangian.held_karp import HeldKarp
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.route_ascent import RouteAscent
from vrpkit.runtime.meter import Meter


def compile_kernels() -> None:
    plain, timed = (generate_instance(kind, customers=8, route_size=3) for kind in ("cvrp", "vrptw"))
    nodes = np.arange(plain.size)
    listed = replace(plain, distances=plain.distance(nodes[:, None], nodes))
    for instance, has_matrix in ((plain, False), (listed, True), (timed, True), (timed, False)):
        network = Network(instance, instance.customer_count)
        network.has_matrix = has_matrix
        for ascent in (HeldKarp(network, Meter()), RouteAscent.of(network, Meter(), with_cuts=False)):
            for _ in ascent.stage() if ascent else ():
                pass
