"""A route of node numbers that says more than its stops."""

from collections.abc import Iterable, Sequence

# Within a route, a depot stands for a reload there, and this for a reload at whichever depot suits best.
ANY_DEPOT = -1


class Itinerary(list[int]):
    """It serves wherever a list of stops does. What it leaves open, the checker chooses as well as it can."""

    def __init__(
        self, stops: Iterable[int] = (), vehicle: int | None = None, amounts: Sequence[float] | None = None
    ) -> None:
        super().__init__(stops)
        self.vehicle = vehicle  # the index of its type
        self.amounts = amounts  # per customer on it, in order: how much of the demand it delivers
