"""Which method honours which rule: exactly, as a relaxation, or not at all. Refusals and the manual follow from it.

A method refuses every feature that its row does not name, so none can ignore a rule that is added later.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple, NoReturn

import numpy as np

from vrpkit.errors import InputError
from vrpkit.model.instance import Instance
from vrpkit.model.uncertainty import MOST_CUSTOMERS, is_uncertain
from vrpkit.model.wording import listed
from vrpkit.rules.catalog import (
    arcs,
    backhauls,
    balance,
    breaks,
    costs,
    eligibility,
    fleet,
    groups,
    length,
    load,
    overtime,
    pickups,
    prizes,
    profiles,
    releases,
    reloads,
    replanning,
    shifts,
    shipments,
    shortfall,
    splits,
    stops,
    time,
    uncertainty,
    unserved,
    windows,
)
from vrpkit.rules.expected_cost import grid_of
from vrpkit.rules.features import (
    CAPACITATED,
    DAY,
    FEATURES,
    PLAIN,
    ROUTE_LIMITS,
    UNCERTAIN,
    conflicts_with_uncertainty,
    features_beyond,
    is_day,
    is_varied,
)
from vrpkit.rules.rule import Feature

# A search takes memory in proportion to the customers, and its first plan cannot be cut short.
_MOST_SEARCHED = 200_000
# With a varied fleet it holds several full matrices.
_MOST_WITH_VARIED_FLEET = 5000
# The verifier holds several full matrices for each type of vehicle, and one for each open branch.
MOST_PROOF_NODES = 2000
# From so many nodes on, `certify` starts with the Lagrangian bound, whose proofs know more rules and no such limit.
FEWEST_FOR_LAGRANGIAN = 180


class Support(NamedTuple):
    """A row of the table."""

    honoured: frozenset[Feature]
    relaxed: frozenset[Feature] = frozenset()  # those of them that its bound may know only in part
    only_uncertain: bool = False
    writes_proofs: bool = False


_MIXED_FLEET = PLAIN | {
    *(fleet.DEPOTS, fleet.TYPES, fleet.OPEN_ROUTES, fleet.END_DEPOTS),
    *(costs.FIXED, costs.PER_TIME, costs.PER_DISTANCE),
    *(load.DIMENSIONS, time.SPEED, eligibility.RESTRICTIONS, prizes.OPTIONAL),
}
_VARIED = _MIXED_FLEET | {fleet.FEWEST_ROUTES, backhauls.BACKHAULS, shipments.SHIPMENTS}
# The rules of a working day that the labels and rows of the route master hold exactly.
PRICED = frozenset(
    {
        *(pickups.PICKUPS, groups.GROUPS, shifts.SHIFTS, stops.MOST, stops.FIRST),
        *(profiles.PROFILES, replanning.KEPT, windows.SEVERAL, releases.RELEASES),
    }
)
# Those that it relaxes. It takes them where the model for all rules cannot, whose labels keep a set of nodes in a word.
RELAXED_IN_PRICING = frozenset({breaks.BREAKS, windows.SOFT, overtime.OVERTIME, balance.BALANCE})
MOST_DAY_NODES = 62
_BEYOND_PRICING = frozenset({costs.PER_TIME, length.DURATION, shipments.SHIPMENTS})
_BEYOND_ASCENT = _BEYOND_PRICING | ROUTE_LIMITS | {load.DIMENSIONS, backhauls.BACKHAULS}
_FOR_ASCENT = (_VARIED | DAY) - {fleet.FEWEST_ROUTES}
_RELAXED_BY_ASCENT = _BEYOND_ASCENT | DAY - {groups.GROUPS, profiles.PROFILES, unserved.ALLOWED}
# With these, a plan may cost less than any that serves each customer once, in full and on a route of one trip.
_BEYOND_DUALS = {groups.GROUPS, reloads.TRIPS, shortfall.PARTIAL, splits.SPLITS, unserved.ALLOWED}

# By command, and then by method. Where a command's methods do not differ, its only row has no name.
SUPPORT: dict[str, dict[str, Support]] = {
    "check": {"": Support(frozenset(FEATURES))},
    "heuristic": {
        "auto": Support(_VARIED | UNCERTAIN | DAY),
        "ruin": Support(_VARIED | UNCERTAIN | DAY),
        "tabu": Support(PLAIN | UNCERTAIN),
    },
    "certify": {
        "auto": Support(_VARIED | DAY | UNCERTAIN, _BEYOND_PRICING, writes_proofs=True),
        "branch-cut": Support(PLAIN, writes_proofs=True),
        "flow": Support(PLAIN),
        "set-partition": Support(PLAIN),
        "l-shaped": Support(CAPACITATED | UNCERTAIN, only_uncertain=True),
        "sets": Support(CAPACITATED | UNCERTAIN, only_uncertain=True),
        "branch-price": Support(_VARIED | DAY | {uncertainty.LAWS}, _BEYOND_PRICING, writes_proofs=True),
    },
    "proof": {
        "": Support(_MIXED_FLEET),
        "lagrangian": Support(_FOR_ASCENT - _BEYOND_DUALS, _RELAXED_BY_ASCENT - _BEYOND_DUALS),
    },
    "bound": {
        "edges": Support(PLAIN, ROUTE_LIMITS),
        "routes": Support(PLAIN),
        "combined": Support(PLAIN),
        "flow": Support(PLAIN, ROUTE_LIMITS),
        "lagrangian": Support(_FOR_ASCENT, _RELAXED_BY_ASCENT),
    },
    "path": {"": Support(PLAIN | {prizes.OPTIONAL})},
    "convert": {
        "vrplib": Support(PLAIN - {arcs.MISSING}),
        "solomon": Support(frozenset({load.CAPACITY, fleet.COUNT, time.WINDOWS})),
    },
}
# A proof knows each of these alone, but not the waiting that windows add to it.
_UNPROVABLE_WITH_WINDOWS = (length.DURATION, costs.PER_TIME)

_SUBJECTS = {"check": "the checker", "heuristic": "the heuristic"}


def unsupported_features(instance: Instance, command: str, method: str = "") -> list[str]:
    """The names of those that it uses and the method does not honour."""
    return _names(features_beyond(instance, SUPPORT[command][method].honoured))


def is_priced(instance: Instance) -> bool:
    """Whether the route master takes it. It knows moves only as a cost."""
    moves_count = instance.kept is not None and instance.kept.change_cost is None
    known = PRICED | RELAXED_IN_PRICING if instance.size > MOST_DAY_NODES else PRICED
    return not moves_count and not any(feature.in_use(instance) for feature in DAY - known)


def require_supported(instance: Instance, command: str, method: str = "") -> None:
    """Raise `InputError` rather than let the method ignore a part of the instance."""
    methods, subject = SUPPORT[command], _SUBJECTS.get(command, command)
    uncertain = is_uncertain(instance)
    if refused := features_beyond(instance, {f for support in methods.values() for f in support.honoured}):
        raise _refusal(refused, f"{subject} does not support")
    if uncertain:
        _require_exact_expectation(instance, subject)
    if command in ("heuristic", "certify"):
        _require_searchable(instance, subject)
    if command == "path" and instance.use_all_vehicles and (count := instance.vehicles[0].count) != 1:
        raise InputError(
            f"This instance asks for exactly {count} routes, but a path is one. Remove that rule."
        )
    if methods[method].only_uncertain and not uncertain:
        raise InputError(
            f"--method {method} is for uncertain customers or demands, and this instance has none. "
            "Use --method auto."
        )
    if refused := features_beyond(instance, methods[method].honoured):
        choice = f"{'--relaxation' if command == 'bound' else '--method'} {method}"
        fitting = [
            name
            for name, support in methods.items()
            if (uncertain or not support.only_uncertain) and not features_beyond(instance, support.honoured)
        ]
        if not fitting:
            raise _refusal(refused, f"{choice} does not support")
        names = ["customers who may be absent"] if uncertainty.PRESENCE in refused else _names(refused)
        single = ", or vrpkit path for a single route" * (command == "bound" and refused == [prizes.OPTIONAL])
        raise InputError(f"{choice} does not support {listed(names)}. Use {listed(fitting, 'or')}{single}.")


def require_provable(instance: Instance, method: str) -> None:
    obstacle = proof_obstacle(instance)
    # No tree's proof knows a working day, so that gets the Lagrangian one at any size.
    if obstacle and (instance.size >= FEWEST_FOR_LAGRANGIAN or is_day(instance)) and method != "branch-cut":
        obstacle = obstacle if is_uncertain(instance) else rules_beyond_duals(instance)
    if obstacle:
        raise InputError(f"No proof can be written for an instance with {obstacle}. Leave --proof out.")
    require_method_with_proofs(method)


def refuse_checkpoint(instance: Instance) -> NoReturn:
    """For an instance with rules of a working day, whose nodes and plans no checkpoint holds."""
    rules = listed(_names(feature for feature in FEATURES if feature in DAY and feature.in_use(instance)))
    raise InputError(
        f"No checkpoint can be written for an instance with {rules}. Leave --checkpoint out, and give the result "
        "to the next run as its --seed."
    )


def require_method_with_proofs(method: str) -> None:
    fitting = [name for name, support in SUPPORT["certify"].items() if support.writes_proofs]
    if method not in fitting:
        raise InputError(
            f"--method {method} relies on CBC's own search, which leaves no proof. "
            f"With --proof, use {listed(fitting, 'or')}."
        )


def proof_obstacle(instance: Instance) -> str | None:
    """What the instance has that rules out a proof, as a phrase, or None."""
    if is_uncertain(instance):
        return "uncertain customers or demands"
    if refused := unsupported_features(instance, "proof"):
        return listed(refused)
    types = instance.vehicles
    if instance.size > (most := math.isqrt(MOST_PROOF_NODES**2 // len(types))):
        return f"more than {most:,} nodes" + f" and {len(types)} types of vehicle" * (len(types) > 1)
    for feature in _UNPROVABLE_WITH_WINDOWS:
        if instance.has_windows and feature.in_use(instance):
            return f"{feature.name} together with time windows"
    rates = np.array([(v.fixed_cost, v.distance_cost, v.time_cost, v.speed) for v in types])
    amounts = (instance.distances, instance.durations, instance.demands, instance.service, instance.windows)
    if not all(array is None or (array >= 0).all() for array in (*amounts, instance.prizes, rates)):
        return "negative distances, times, demands or costs"
    return None


def rules_beyond_duals(instance: Instance) -> str | None:
    """Those that rule out a Lagrangian proof, as a phrase, or None."""
    refused = unsupported_features(instance, "proof", "lagrangian")
    if instance.kept is not None and instance.kept.change_cost is None:
        refused.append("re-planning without --change-cost")  # where moves count before the cost
    return listed(refused) if refused else None


def support_table() -> str:
    """The manual's table, in Markdown. Methods of one command that agree on every feature share a column."""
    columns: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for command, methods in SUPPORT.items():
        for method, (honoured, relaxed, *_) in methods.items():
            marks = tuple("relaxed" if f in relaxed else "yes" if f in honoured else "–" for f in FEATURES)
            columns.setdefault((command, marks), []).append(f"`{method}`" if method else "")
    rows = [
        ["Feature", *(f"{command} {', '.join(names)}".strip() for (command, _), names in columns.items())],
        ["---"] * (len(columns) + 1),
        *zip(_names(FEATURES), *(marks for _, marks in columns), strict=True),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _names(features: Iterable[Feature]) -> list[str]:
    return [feature.name for feature in features]


def _refusal(features: list[Feature], denial: str) -> InputError:
    other_way = ""
    if features == [prizes.OPTIONAL]:
        other_way = " For prizes, use vrpkit certify, or vrpkit path for a single route."
    elif UNCERTAIN.issuperset(features):
        other_way = " For plans and bounds under uncertainty, use vrpkit heuristic or vrpkit certify."
    return InputError(
        f"This instance uses {listed(_names(features))}, which {denial}. "
        f"Remove {'that' if len(features) == 1 else 'those'} from the instance to go on.{other_way}"
    )


def _require_exact_expectation(instance: Instance, subject: str) -> None:
    conflicts = conflicts_with_uncertainty(instance)
    if is_varied(instance):
        varied = [feature for feature in conflicts if feature not in PLAIN]
        raise _refusal(varied, f"{subject} does not support together with uncertain customers or demands")
    if conflicts:
        raise InputError(
            f"This instance combines uncertain customers or demands with {listed(_names(conflicts))}, which a "
            "route cannot be sure to respect when it skips customers and returns to the depot. "
            "Remove one or the other."
        )
    _require_at_most(instance, MOST_CUSTOMERS, "under uncertainty the limit is")
    grid_of(instance)  # which refuses demands without a common unit


def _require_searchable(instance: Instance, subject: str) -> None:
    # A speed alone is no more than another unit of time.
    if features_beyond(instance, PLAIN | UNCERTAIN | {time.SPEED}):
        _require_at_most(instance, _MOST_WITH_VARIED_FLEET, f"{subject} takes at most", " with such a fleet")
    _require_at_most(instance, _MOST_SEARCHED, f"{subject} takes at most")


def _require_at_most(instance: Instance, most: int, limit: str, case: str = "") -> None:
    if instance.customer_count > most:
        raise InputError(
            f"This instance has {instance.customer_count:,} customers, but {limit} {most:,}{case}. "
            "Split it into regions, or keep a part with --customers."
        )
