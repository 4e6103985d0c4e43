"""An uncertain instance's demands as whole numbers of one unit, which makes "exactly full" exact."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from vrpkit.errors import InputError
from vrpkit.model.distance import Floats
from vrpkit.model.instance import DiscreteDemand, Instance, PoissonDemand

# A Poisson law is cut off on both sides where its probabilities fall below this, and scaled to sum to 1.
POISSON_CUTOFF = 1e-17
# The law of a vehicle's load is a table with an entry per unit of capacity.
MOST_UNITS = 100_000
# Any stop may follow any earlier one, so the checker and the engines keep full matrices.
MOST_CUSTOMERS = 2_000
_MOST_DECIMALS = 9


class Law(NamedTuple):
    """The demand of a customer who is present."""

    values: np.ndarray  # whole units, rising
    probabilities: Floats


class LoadGrid(NamedTuple):
    capacity: int  # in units
    unit: Fraction
    laws: list[Law]  # per node. Where no vehicle can ever fill up, all demands are 0 and the capacity is 1


def is_uncertain(instance: Instance) -> bool:
    return any(instance.demand_laws or ()) or bool((presence_of(instance) < 1).any())


def presence_of(instance: Instance) -> Floats:
    return (
        np.ones(instance.size) if instance.presence is None else np.array(instance.presence, dtype=np.float64)
    )


def expected_demands(instance: Instance) -> Floats:
    """Nodes × load dimensions: the mean demand, times the chance that it is asked for."""
    return instance.demands if instance.presence is None else instance.demands * instance.presence[:, None]


def poisson_law(mean: float) -> Law:
    if mean == 0:
        return Law(np.zeros(1, dtype=np.int64), np.ones(1))
    reach = 10 * math.sqrt(mean) + 30
    values = np.arange(max(0, int(mean - reach)), int(mean + reach) + 1)
    # Summing the ratios of neighbours keeps the precision that a difference of two large logarithms loses.
    logarithms = np.concatenate([[0.0], np.cumsum(np.log(mean / values[1:]))])
    weights = np.exp(logarithms - logarithms.max())
    kept = weights >= POISSON_CUTOFF * weights.sum()
    return Law(values[kept], weights[kept] / weights[kept].sum())


def load_grid(instance: Instance) -> LoadGrid:
    """Raises `InputError` if the capacity is too many of the largest unit that divides it and all demands."""
    capacity = instance.vehicles[0].capacity[0]
    stated = instance.demand_laws or (None,) * instance.size
    means = instance.demands[:, 0].tolist()
    laws = [law or DiscreteDemand((mean,), (1.0,)) for law, mean in zip(stated, means, strict=True)]
    if sum(_largest(law) for law in laws) < capacity * (1 - 1e-9):
        return LoadGrid(1, Fraction(1), [poisson_law(0)] * instance.size)
    amounts = {capacity, *(value for law in laws for value in getattr(law, "values", (1.0,)))}
    exact = {amount: Fraction(f"{amount:.{_MOST_DECIMALS + 3}g}") for amount in amounts}
    per_one = math.lcm(*(fraction.denominator for fraction in exact.values()))
    unit = Fraction(math.gcd(*(int(fraction * per_one) for fraction in exact.values())), per_one)
    if exact[capacity] > MOST_UNITS * unit or max(map(_largest, laws)) > 1000 * MOST_UNITS * unit:
        raise InputError(
            f"The capacity and the demands are multiples of nothing larger than {float(unit):g}. An exact expected "
            f"cost allows {MOST_UNITS:,} such units per vehicle. Round the demands, or state them in a larger unit."
        )
    return LoadGrid(int(exact[capacity] / unit), unit, [_in_units(law, exact, unit) for law in laws])


def _largest(law: DiscreteDemand | PoissonDemand) -> float:
    return law.mean + 10 * math.sqrt(law.mean) + 30 if isinstance(law, PoissonDemand) else max(law.values)


def _in_units(law: DiscreteDemand | PoissonDemand, exact: dict[float, Fraction], unit: Fraction) -> Law:
    if isinstance(law, PoissonDemand):
        values, probabilities = poisson_law(law.mean)
        return Law(values * int(1 / unit), probabilities)
    values, position = np.unique([int(exact[value] / unit) for value in law.values], return_inverse=True)
    probabilities = np.bincount(position, law.probabilities).astype(np.float64)
    return Law(values[probabilities > 0], probabilities[probabilities > 0] / probabilities.sum())
