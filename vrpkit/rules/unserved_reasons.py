"""Why a plan leaves each of its unserved customers out, in a sentence that claims only what is known.

"Fits into no route" is about this plan with its stops, reloads and amounts as they are. "On a route of its own"
is about the direct trip, which a detour can beat where the triangle inequality fails.
"""

import math
from collections.abc import Iterator

from vrpkit.model.instance import Id, Instance, vehicle_names
from vrpkit.model.result import GROUP_IS_SERVED
from vrpkit.model.sites import clock_time
from vrpkit.model.terms import terms_of
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.wording import counted, figure, listed, shown
from vrpkit.rules.checker import Verdict
from vrpkit.rules.insertion.slots import NOWHERE, SHIFT, Slot
from vrpkit.rules.insertion.trials import Job, Miss, Offer, Trial, Trials
from vrpkit.rules.skills import unmet_skills

# So many types of vehicle get a clause of their own.
_MOST_TYPES_NAMED = 3
# Where one of these rules is broken, the others are not worth a word.
_DECISIVE = ("skills", "arcs", "start", "end")


def unserved_reasons(instance: Instance, verdict: Verdict) -> dict[Id, str]:
    served = {node for trip in verdict.trips for node in trip.nodes}
    left = [node for node in range(instance.depot_count, instance.size) if node not in served]
    if not left or is_uncertain(instance):
        return {}
    wording = _Wording(instance, verdict)
    reasons: dict[int, str] = {}
    for group in instance.groups:
        if chosen := [wording.node(node) for node in group.customers if node in served]:
            reasons |= dict.fromkeys(group.customers, f"{GROUP_IS_SERVED} {listed(chosen)}.")
    for node in left:
        if need := unmet_skills(instance, node):
            reasons.setdefault(node, f"It {need}")
    pairs: list[Job] = []
    for shipment in instance.shipments:
        ends = (shipment.pickup, shipment.delivery)
        if served.isdisjoint(ends) and reasons.keys().isdisjoint(ends):
            pairs.append(ends)
            continue
        for end, other in (ends, ends[::-1]):
            state = "serves" if other in served else "does not need"
            reasons.setdefault(end, f"The plan {state} {wording.node(other)}, the other end of its shipment.")
    paired = {node for pair in pairs for node in pair}
    singles: list[Job] = [(node,) for node in left if node not in reasons and node not in paired]
    trials = Trials(instance, verdict)
    for jobs in (singles, pairs):
        for job, trial in zip(jobs, trials.of(jobs), strict=True):
            reasons |= dict.fromkeys(job, wording.sentence(job, trial))
    return {instance.ids[node]: reasons[node] for node in left}


def _about(value: float) -> str:
    return figure(round(value, 2) + 0.0 if abs(value) >= 1 else float(f"{round(value, 9):.2g}") + 0.0)


class _Wording:
    def __init__(self, instance: Instance, verdict: Verdict) -> None:
        self._instance, self._verdict = instance, verdict
        self._names = vehicle_names(instance)
        self._group_prizes = {node: group.prize for group in instance.groups for node in group.customers}
        kept = instance.kept.routes if instance.kept and instance.kept.change_cost else ()
        self._kept = {node for route in kept for node in route.customers}
        self._terms = terms_of(instance)

    def sentence(self, job: Job, trial: Trial) -> str:
        it = "it" if len(job) == 1 else f"the shipment from {self._name(job[0])} to {self._name(job[1])}"
        if trial.offer:
            return self._offer(job, it, trial.offer)
        if trial.alone and not (self._instance.split_deliveries and self._only_too_large(trial)):
            return self._alone(job, it, trial)
        subject = it[0].upper() + it[1:]
        if trial.at_least is not None:
            cost = f"would add at least {_about(trial.at_least)} to the cost{self._aside(job)}"
            return f"If {it} fits into a route of this plan at all, it {cost}{self._worth(job)}."
        if not trial.fits_nowhere:
            if not self._verdict.feasible:
                return f"The plan leaves {it} out, and breaks rules as it is, so no place was tried."
            return f"The plan leaves {it} out, and is too large to try every place{self._worth(job)}."
        fits = f"{subject} fits{' whole' * self._instance.split_deliveries} into no route of this plan"
        if (miss := trial.nearest) is None or ("skills", 0) in miss.faults:
            return f"{fits}, and no vehicle that may serve it has a place left."
        return (
            f"{fits}. The nearest miss is {self._place(miss.slot, miss.vehicle)}: {self._faults(job, miss)}."
        )

    def _only_too_large(self, trial: Trial) -> bool:
        """Then several routes could share it."""
        return any(set(miss.faults) == {("load", 0)} for miss in trial.alone)

    def _alone(self, job: Job, it: str, trial: Trial) -> str:
        allowed = [miss for miss in trial.alone if ("skills", 0) not in miss.faults]
        if not allowed:
            return f"No vehicle is allowed to serve {it}."
        opening = f"No vehicle can serve {it} on a route of its own"
        if len(self._names) == 1:
            return f"{opening}: {self._faults(job, allowed[0])}."
        sentences = [
            f"With {self._vehicle(miss.vehicle)}, {self._faults(job, miss)}."
            for miss in allowed[:_MOST_TYPES_NAMED]
        ]
        if rest := allowed[_MOST_TYPES_NAMED:]:
            sentences.append(f"It is no better with {counted(len(rest), 'other type')}.")
        if len(allowed) < len(trial.alone):
            sentences.append("No other vehicle is allowed to serve it.")
        return " ".join([f"{opening}.", *sentences])

    def _offer(self, job: Job, it: str, offer: Offer) -> str:
        instance, demand = self._instance, float(self._instance.demands[job[0], 0])
        action = f"Serving {it}"
        if offer.amount < demand:
            action = f"Bringing it the {self._load(offer.amount)} of {self._terms.load(demand)} that there is room for"
        change = f"add {_about(offer.cost)} to" if offer.cost >= 0 else f"take {_about(-offer.cost)} off"
        place = self._place(offer.slot, offer.vehicle)
        if offer.cheapest:
            place = f"at the best place in this plan, {place},"
        more = " and take one more route"
        more *= instance.objective == "vehicles" and offer.slot.route >= len(self._verdict.trips)
        worth = self._worth(job, demand - offer.amount)
        return f"{action} {place} would {change} the cost{self._aside(job)}{more}{worth}."

    def _aside(self, job: Job) -> str:
        return " (changes of vehicle aside)" * (not self._kept.isdisjoint(job))

    def _worth(self, job: Job, missing: float = 0.0) -> str:
        """What serving it would save."""
        instance, parts = self._instance, []
        if instance.prizes is not None and (
            prizes := [p for n in job if (p := instance.prizes[n]) < math.inf]
        ):
            parts.append(
                f"its prize{'s add up to' if len(prizes) > 1 else ' is'} {figure(math.fsum(prizes))}"
            )
        if instance.shortfall_costs is not None:
            rates = [(instance.shortfall_costs[node], instance.demands[node, 0] - missing) for node in job]
            if owed := [rate * amount for rate, amount in rates if rate < math.inf]:
                parts.append(f"it would save {_about(math.fsum(owed))} in shortfall costs")
        parts += [
            f"its group's prize is {figure(prize)}"
            for node in job
            if (prize := self._group_prizes.get(node)) is not None
        ]
        return f"; {listed(parts)}" if parts else ""

    def _name(self, node: int) -> str:
        return self._terms.stop(node)

    def node(self, node: int) -> str:
        if node >= self._instance.depot_count:
            return f"customer {self._name(node)}"
        return "the depot" if self._instance.depot_count == 1 else f"the depot {self._name(node)}"

    def _vehicle(self, index: int) -> str:
        return f"vehicle {shown(self._names[index])}" if len(self._names) > 1 else "vehicle"

    def _place(self, slot: Slot, vehicle: int) -> str:
        if slot.route >= len(self._verdict.trips):
            return f"on an idle {self._vehicle(vehicle)}"
        route = f"route {slot.route + 1}" + f" ({self._vehicle(vehicle)})" * (len(self._names) > 1)
        if self._terms.personal and self._instance.vehicles[vehicle].name:
            route = self._terms.route(slot.route + 1, vehicle, opening=False)
        if slot.reload != NOWHERE:
            return f"on a new trip of {route}"
        if slot.before.last >= self._instance.depot_count:
            return f"on {route} after {self.node(slot.before.last)}"
        following = slot.after.first if slot.between.first == NOWHERE else slot.between.first
        return f"on {route} before {self.node(following)}"

    def _time(self, time: float) -> str:
        return clock_time(time) if self._instance.clock else _about(time)

    def _span(self, time: float) -> str:
        return self._terms.duration(time) if self._terms.time_unit else _about(time)

    def _length(self, length: float) -> str:
        return self._terms.distance(length) if self._terms.distance_unit else _about(length)

    def _load(self, amount: float, dimension: int = 0) -> str:
        return self._terms.load(float(_about(amount)), dimension)

    def _faults(self, job: Job, miss: Miss) -> str:
        decisive = [item for item in miss.faults.items() if item[0][0] in _DECISIVE]
        faults = dict(decisive[:1]) or dict(miss.faults)
        if ("window", 0) in faults or ("window", 1) in faults or ("release", 0) in faults:
            faults.pop(("after", 0), None)  # One lateness is enough.
        return ", and ".join(
            clause
            for (rule, part), excess in faults.items()
            for clause in self._fault(job, miss, rule, part, excess)
        )

    def _fault(self, job: Job, miss: Miss, rule: str, part: int, excess: float) -> Iterator[str]:
        instance, vehicle, slot = self._instance, self._instance.vehicles[miss.vehicle], miss.slot
        release = 0.0 if instance.releases is None else float(instance.releases[list(job)].max())
        ready = f"its goods are released at {self._time(release)}"
        off_duty = self._time(vehicle.shift[1]) if vehicle.shift[1] < math.inf else ""
        match rule:
            case "arcs":
                yield "an arc that it would need is missing"
            case "backhauls":
                yield "backhauls would not come last"
            case "load":
                capacity = self._terms.load(vehicle.capacity[part], part) + self._terms.load_kind(part)
                yield f"the load would be {self._load(excess, part)} over the capacity of {capacity}"
            case "stops":
                yield f"the route may have only {counted(vehicle.max_stops or 0, 'stop')}"
            case "distance":
                limit = self._terms.distance(vehicle.max_distance)
                yield f"the route would be {self._length(excess)} longer than the limit of {limit}"
            case "duration":
                limit = self._span(vehicle.max_duration)
                yield f"the route would take at least {self._span(excess)} more than the limit of {limit}"
            case "release":
                yield f"{ready}, but the trip must leave by {self._time(slot.last_loading)}"
            case "start":
                yield f"{self.node(vehicle.depot)} closes before the shift starts at {self._time(vehicle.shift[0])}"
            case "end":
                yield f"the shift ends at {off_duty}, before {self.node(slot.after.last)} opens"
            case "breaks":
                yield f"with breaks it would end at least {self._span(excess)} past the shift's end at {off_duty}"
            case "schedule":
                yield (
                    "no schedule has time for the driver's breaks"
                    if vehicle.breaks
                    else ("no schedule keeps both the windows and the limits")
                )
            case "window" | "between" | "after":
                if release + slot.since_loading > slot.before.ready and ("release", 0) not in miss.faults:
                    yield ready
                yield self._lateness(job, miss, rule, part, excess)

    def _lateness(self, job: Job, miss: Miss, rule: str, part: int, excess: float) -> str:
        instance, vehicle = self._instance, self._instance.vehicles[miss.vehicle]
        if rule == "window":
            closes, who = (
                float(instance.windows[job[part], 1]),
                "it" if len(job) == 1 else self.node(job[part]),
            )
            start = ""
            if miss.slot.route >= len(self._verdict.trips) and 0 < vehicle.shift[0] == miss.slot.before.ready:
                start = f"the shift starts at {self._time(vehicle.shift[0])}, so "
            reached = f"{who} would be reached at least {self._span(excess)} too late"
            return f"{start}{reached} for service to start by {self._time(closes)}"
        node = (miss.slot.between if rule == "between" else miss.slot.after).tightest
        if node == SHIFT:
            deadline = f"the shift's end at {self._time(vehicle.shift[1])}"
        else:
            deadline = f"{self.node(node)}, which must be reached by {self._time(instance.windows[node, 1])}"
        return f"the vehicle would run at least {self._span(excess)} too late for {deadline}"
