"""The list of all rules, their features, and the kinds of instance that these make."""

from collections.abc import Collection
from weakref import WeakKeyDictionary

from vrpkit.model.instance import Instance
from vrpkit.rules.catalog import (
    arcs,
    backhauls,
    balance,
    breaks,
    costs,
    coverage,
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
from vrpkit.rules.rule import Feature, Rule

# In the order in which messages name them.
RULES: tuple[type[Rule], ...] = (
    coverage.Coverage,
    fleet.Fleet,
    costs.VehicleCosts,
    load.Load,
    eligibility.Eligibility,
    prizes.Prizes,
    backhauls.Backhauls,
    shipments.Shipments,
    arcs.Arcs,
    time.Time,
    length.LengthLimits,
    windows.Windows,
    pickups.Pickups,
    releases.Releases,
    shortfall.Shortfall,
    shifts.Shifts,
    breaks.Breaks,
    reloads.Reloads,
    stops.Stops,
    overtime.Overtime,
    profiles.Profiles,
    groups.Groups,
    splits.Splits,
    balance.Balancing,
    unserved.Unserved,
    replanning.Replanning,
    uncertainty.Uncertainty,
)
FEATURES = [feature for rule in RULES for feature in rule.features]
PER_NODE = {field: neutral for rule in RULES for field, neutral in rule.per_node.items()}

UNCERTAIN = frozenset({uncertainty.PRESENCE, uncertainty.LAWS})
CAPACITATED = frozenset({load.CAPACITY, fleet.COUNT, fleet.EXACT_COUNT})
ROUTE_LIMITS = frozenset({time.WINDOWS, length.DISTANCE, length.DURATION})
# One depot, one plain type of vehicle, and deliveries.
PLAIN = CAPACITATED | ROUTE_LIMITS | {arcs.MISSING}
# The rules of a working day.
DAY = frozenset(
    {
        windows.SEVERAL,
        windows.SOFT,
        pickups.PICKUPS,
        releases.RELEASES,
        shortfall.PARTIAL,
        shifts.SHIFTS,
        breaks.BREAKS,
        reloads.TRIPS,
        stops.MOST,
        stops.FIRST,
        overtime.OVERTIME,
        profiles.PROFILES,
        groups.GROUPS,
        splits.SPLITS,
        balance.BALANCE,
        unserved.ALLOWED,
        replanning.KEPT,
    }
)

_in_force: WeakKeyDictionary[Instance, list[type[Rule]]] = WeakKeyDictionary()
_days: WeakKeyDictionary[Instance, bool] = WeakKeyDictionary()


def rules_in_force(instance: Instance) -> list[Rule]:
    # Only the classes are kept: a rule holds its instance, which would then never be freed.
    if (kinds := _in_force.get(instance)) is None:
        kinds = _in_force[instance] = [rule for rule in RULES if rule.in_force(instance)]
    return [rule(instance) for rule in kinds]


def features_beyond(instance: Instance, known: Collection[Feature]) -> list[Feature]:
    """The others that it uses."""
    return [feature for feature in FEATURES if feature not in known and feature.in_use(instance)]


def is_varied(instance: Instance) -> bool:
    """Whether it takes more than one depot, one plain type of vehicle and deliveries to describe."""
    return bool(features_beyond(instance, PLAIN | UNCERTAIN))


def is_day(instance: Instance) -> bool:
    if (day := _days.get(instance)) is None:
        day = _days[instance] = any(feature.in_use(instance) for feature in DAY)
    return day


def conflicts_with_uncertainty(instance: Instance) -> list[Feature]:
    """The features that skipped customers and extra depot trips could break on some days, or that no engine joins."""
    return features_beyond(instance, CAPACITATED | UNCERTAIN)
