"""What a model has learned beyond its nodes, to pass on to a worker or a later run. No bound depends on it."""

from typing import Any

import numpy as np

from vrpkit.exact.routes.model import RouteModel
from vrpkit.exact.tree.search import Model
from vrpkit.pricing.varied import VariedNetwork

WarmStart = dict[str, Any]


def of(model: Model) -> WarmStart:
    if not isinstance(model, RouteModel):
        return {}
    network = model.network
    return {
        **({"paired": network.paired} if isinstance(network, VariedNetwork) else {}),
        "neighbours": model.network.neighbourhoods.position >= 0,
        "whole_nodes": model.whole_nodes,
        "failed_gap": float(model.failed_gap),
        "failed_paths": int(model.failed_paths),
        "effort": float(model.effort),
    }


def apply(model: Model, start: WarmStart, *, with_effort: bool) -> None:
    """Neighbourhoods only grow, so the network only gets stricter."""
    if not isinstance(model, RouteModel) or not start:
        return
    members, sizes, position = model.network.neighbourhoods
    for node, other in np.argwhere(start["neighbours"] & (position < 0)).tolist():
        if sizes[node] < members.shape[1]:
            members[node, sizes[node]], position[node, other] = other, sizes[node]
            sizes[node] += 1
    model.network.share_neighbourhoods()
    if isinstance(model.network, VariedNetwork) and np.any(start.get("paired", False)):
        model.network.pair(model.network.paired | start["paired"])
    model.whole_nodes &= start["whole_nodes"]
    model.failed_gap, model.failed_paths = start["failed_gap"], start["failed_paths"]
    if with_effort:
        model.started = model.context.meter.effort - start["effort"]
