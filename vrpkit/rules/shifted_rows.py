"""An earlier plan in today's ids, where those are the numbers of rows that have since been added, deleted or sorted."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from vrpkit.model.instance import Id, Instance
from vrpkit.model.plan import Description, Plan, whole_number_in
from vrpkit.model.result import tidy
from vrpkit.model.sites import sites_of
from vrpkit.rules.plans import identified, nodes_by_id
from vrpkit.rules.recognition import descriptions_in, is_counted

# About a metre, in degrees. A spreadsheet may have dropped later digits.
_DECIMALS = 5

Trait = Callable[[Description], Hashable | None]


def _name(stop: Description) -> Hashable | None:
    return " ".join(stop.name.casefold().split()) or None


def _place(stop: Description) -> Hashable | None:
    return stop.point and (stop.geographic, *(round(value, _DECIMALS) for value in stop.point))


def _demand(stop: Description) -> Hashable | None:
    return tuple(stop.demand) if isinstance(stop.demand, list) else (stop.demand,)


def _identity(stop: Description) -> Hashable | None:
    return (_name(stop), _place(stop)) if stop.name or stop.point else None


# From the surest sign to the weakest, since an order may have been corrected as well.
_SIGNS: tuple[Sequence[Trait], ...] = (
    (_identity, _demand),
    (_identity,),
    (_name, _demand),
    (_name,),
    (_place,),
)


def with_todays_ids(instance: Instance, plan: Plan) -> Plan | None:
    """Stops are recognised by name and place, and those that are gone are left out. None if the ids still hold."""
    nodes = nodes_by_id(instance)
    described = list({str(own.stop).strip(): own for own in plan.descriptions}.values())
    by_row = bool(instance.details and instance.details.numbered_by_row)
    # A table's names serve as its ids as long as they all differ, so one order can change the kind of id.
    were_rows = is_counted([own.stop for own in described]) and all(
        identified(nodes, own.stop) is None for own in described
    )
    if plan.numbered or not described or not (by_row or were_rows or is_counted(instance.ids)):
        return None
    today = [
        own._replace(demand=list(map(tidy, demands)))
        for own, demands in zip(
            descriptions_in(sites_of(instance, [])), instance.demands.tolist(), strict=True
        )
    ]
    described.sort(key=lambda own: whole_number_in(own.stop) or 0)
    found = _matched(described, today)
    shifted = any(identified(nodes, stop) != nodes[now] for stop, now in found.items())
    replaced = by_row and any(
        own.stop not in found and identified(nodes, own.stop) is not None for own in described
    )
    if not found or not (shifted or replaced):
        return None
    now_called = {str(own.stop).strip(): found.get(own.stop) for own in described}
    # An id without a description, such as a depot's, holds unless it has passed to a stop that was recognised.
    now_called = {str(now).strip(): None for now in found.values()} | now_called
    routes = [[now_called.get(str(stop).strip(), stop) for stop in route] for route in plan.routes]
    return replace(
        plan,
        routes=[[stop for stop in route if stop is not None] for route in routes],
        amounts=None,
        descriptions=[],
    )


def _matched(described: Sequence[Description], today: Sequence[Description]) -> dict[Id, Id]:
    """Stops that look alike keep their order."""
    found: dict[Id, Id] = {}
    for traits in _SIGNS:
        taken = set(found.values())
        free: dict[tuple[Hashable, ...], list[Id]] = {}
        for own in reversed(today):
            if own.stop not in taken:
                free.setdefault(tuple(trait(own) for trait in traits), []).append(own.stop)
        for own in described:
            signs = tuple(trait(own) for trait in traits)
            if own.stop not in found and None not in signs and free.get(signs):
                found[own.stop] = free[signs].pop()
    return found
