"""The rules of a working day that cannot be combined, whether a file or an option asks for them."""

import numpy as np

from vrpkit.errors import InputError
from vrpkit.model.instance import Instance
from vrpkit.model.terms import terms_of
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.wording import listed
from vrpkit.rules.features import DAY, FEATURES


def require_combinable(instance: Instance, splitting: str = "split_deliveries") -> None:
    """`splitting` is the key or the option that asked for split deliveries."""
    if is_uncertain(instance) and (
        names := [feature.name for feature in FEATURES if feature in DAY and feature.in_use(instance)]
    ):
        raise InputError(
            f"Uncertain customers or demands cannot be combined with {listed(names)}. "
            "Remove the one or the other."
        )
    if instance.split_deliveries and (obstacle := _beyond_deliveries(instance)):
        raise InputError(
            f"{splitting} needs deliveries only, in one load dimension, but {obstacle}. "
            "Remove the one or the other."
        )


def _beyond_deliveries(instance: Instance) -> str | None:
    if (dimensions := instance.demands.shape[1]) > 1:
        return f"the instance has {dimensions} dimensions"
    for marks, fact in ((instance.pickups, "has a pickup"), (instance.backhauls, "is a backhaul")):
        if marks is not None and marks.any():
            return f"customer {terms_of(instance).stop(int(np.flatnonzero(marks)[0]))} {fact}"
    return "the instance has shipments" if instance.shipments else None
