"""What a rule is made of. A rule's module in `catalog` overrides the parts that it has."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

from vrpkit.model.instance import Instance, vehicle_names
from vrpkit.model.terms import Terms, terms_of
from vrpkit.model.wording import shown
from vrpkit.rules.infeasibility.conditions import Condition
from vrpkit.rules.infeasibility.pools import Supply
from vrpkit.rules.trip import Trip

# Terms by cause, as in a result's `cost_parts`. They are kept apart, so that a plan's cost is rounded once.
# No two rules in force share a cause of a route's costs.
Costs = Mapping[str, Sequence[float]]


class Feature(NamedTuple):
    """A use of a rule that a method may honour or not. A key that changes nothing is none."""

    name: str  # in messages and in the manual, with its key
    in_use: Callable[[Instance], object]


class Rule:
    """One rule, applied to one instance. One is made for every check, so it prepares nothing before it is needed.

    `index` is always that of a type of vehicle.
    """

    features: ClassVar[tuple[Feature, ...]] = ()
    # Its arrays of `Instance` with a row per node, each with the value that changes nothing.
    per_node: ClassVar[Mapping[str, object]] = {}
    # What `route_violations` depends on, so that trying many types repeats little. A course is depots and speed.
    depends_on: ClassVar[Literal["stops", "course", "vehicle"]] = "vehicle"

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @classmethod
    def in_force(cls, instance: Instance) -> bool:
        """If not, it is asked nothing else."""
        return any(feature.in_use(instance) for feature in cls.features)

    # What it forbids, each in a sentence.

    def coverage_violations(self, trips: Sequence[Trip]) -> Iterable[str]:
        """Of who is served, and how often."""
        return ()

    def route_violations(self, trip: Trip, index: int) -> Iterable[str]:
        """If that type drove the trip. It has the trip's course, but need not be `trip.vehicle`."""
        return ()

    def plan_violations(self, trips: Sequence[Trip]) -> Iterable[str]:
        """Of the routes together."""
        return ()

    # What it costs.

    def route_costs(self, trip: Trip, index: int) -> Costs:
        return {}

    def plan_costs(self, trips: Sequence[Trip]) -> Costs:
        """Beyond the costs of the routes."""
        return {}

    # Why it can leave an instance without a plan. Each reason is a proof.

    def contradictions(self) -> Iterable[str]:
        """Reasons that hold for any fleet."""
        return ()

    def conditions(self, index: int) -> Iterable[Condition]:
        """What that type must meet to serve a customer at all. Every type gets the same ones, in the same order."""
        return ()

    def shortages(self, supply: Supply) -> Iterable[str]:
        """Reasons why the vehicles do not fit the customers that they can serve."""
        return ()

    def remedies(self) -> Iterable[tuple[str, str]]:
        """For when only a complete search shows that there is no plan: each constraint, and what to try."""
        return ()

    # For their wording.

    @cached_property
    def terms(self) -> Terms:
        return terms_of(self.instance)

    def route(self, trip: Trip, index: int) -> str:
        """To open a sentence."""
        return self.terms.route(trip.position, index)

    def id_of(self, node: int) -> str:
        return self.terms.stop(node)

    def moment(self, time: float) -> str:
        return self.terms.moment(time)

    def holdup(self, trip: Trip, place: int) -> str:
        """A further sentence, if a shift or a release is why the route is so late at that place of its course."""
        if (holdup := trip.holdups.get(place)) is None:
            return ""
        if holdup.customer is None:
            return f" Its shift starts at {self.moment(holdup.time)}."
        goods = f"the goods of customer {self.id_of(holdup.customer)}"
        return f" It waits for {goods}, which are released at {self.moment(holdup.time)}."

    def driver(self, index: int) -> str:
        return self.vehicle_labels[index] or "a vehicle"

    def depot_name(self, node: int | None) -> str:
        return (
            "the depot" if self.instance.depot_count == 1 or node is None else f"the depot {self.id_of(node)}"
        )

    def by_way_of_pickup(self, node: int) -> str:
        """Nothing, unless the node is the delivery of a shipment."""
        return "".join(
            f" by way of {self.id_of(s.pickup)}" for s in self.instance.shipments if s.delivery == node
        )

    @cached_property
    def vehicle_labels(self) -> list[str]:
        """How each type is called; nothing where there is only one."""
        names = vehicle_names(self.instance)
        return [f"vehicle {shown(name)}" * (len(names) > 1) for name in names]
