"""A plan as somebody states it. Nothing that it claims is trusted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from vrpkit.model import limits
from vrpkit.model.instance import Id
from vrpkit.model.outline import Outline
from vrpkit.runtime.budget import Moment

_WHOLE_NUMBER = re.compile(r"([+-]?[0-9]{1,18})(?:[.,]0*)?")


class Description(NamedTuple):
    """What a plan says about a stop besides its id."""

    stop: Id
    name: str
    point: tuple[float, float] | None  # as in `Sites`
    geographic: bool
    demand: float | list[float] | None = None  # which tells two orders at one address apart


@dataclass(frozen=True)
class Plan:
    """Routes of ids or, where `numbered`, of node numbers. The other fields are what the plan claims.

    A depot within a route is a reload there, and None is a reload wherever suits best.
    """

    routes: Sequence[Sequence[Id | None]]
    numbered: bool = False
    cost: Decimal | None = None  # a Decimal remembers how many digits were written
    rounding: str | None = None
    fleet: tuple[str, int | None] | None = None
    instance_hash: str | None = None
    recourse: str | None = None
    objective: str | None = None
    vehicles: list[str | None] | None = None  # per route, the name of its type
    labels: list[int] | None = None  # per route, its vehicle's number: in a .sol file, the k of "Route #k"
    types: list[int] | None = None  # per route of a .res file, its type's place in the fleet, from 1
    descriptions: list[Description] = field(default_factory=list)
    stops_hash: str | None = None
    warnings: list[str] = field(default_factory=list)  # about its file
    # Only reports use these.
    status: str | None = None
    lower_bound: float | None = None
    reasons: list[str] = field(default_factory=list)
    history: list[Moment] = field(default_factory=list)
    customers: int | None = None  # served or not
    limit_expected_load: bool | None = None
    amounts: list[list[float] | None] | None = None  # per route and customer on it, what is delivered
    options: dict[str, Any] | None = None  # as in a result
    given: Outline | None = None  # the feasible plan that its run started from
    cost_of_routes: tuple[float, float] | None = None  # without prizes, and by how much it may be rounded

    def __post_init__(self) -> None:
        limits.ROUTES.require(len(self.routes), "The plan")
        limits.STOPS.require(sum(map(len, self.routes)), "The plan")


def whole_number_in(identifier: Id) -> int | None:
    """The number that an id such as 7, "007" or "7,0" spells."""
    if not isinstance(identifier, str):
        return identifier
    whole = _WHOLE_NUMBER.fullmatch(identifier.strip())
    return int(whole[1]) if whole else None
