"""The format of the DIMACS challenge on split deliveries: a stream of numbers, in lines of any length.

The number of customers and the capacity come first, then the demands, then the points, with the depot's first.
"""

import itertools
from dataclasses import replace

import numpy as np

from vrpkit.formats.arrays.instance import RowError, instance_from_arrays
from vrpkit.formats.classic.numeric_lines import Line, numeric_lines, token_lines
from vrpkit.formats.text.lines import is_end_mark
from vrpkit.model import limits, values
from vrpkit.model.instance import Instance, Vehicle
from vrpkit.model.wording import counted

_HEADER = ("the number of customers", "the capacity")
_POINT = 2


def is_split_deliveries(text: str) -> bool:
    """By its count of numbers or, so that the reader can say what is wrong, by the shape of its lines."""
    lines = (tokens for _, tokens in token_lines(text) if not is_end_mark(tokens))
    header = next(lines, [""])
    if not (header[0].isascii() and header[0].isdigit() and len(header[0]) < len(str(2**63))):
        return False
    customers = int(header[0])
    widths = [len(tokens) for tokens in itertools.islice(lines, min(_count(customers), len(text)))]
    if customers and len(header) + sum(widths) == _count(customers):
        # One of Cordeau's files, whose first line has four numbers, may have that count by chance.
        return len(header) == len(_HEADER) or len({len(header), *widths[:-1]}) == 1
    if len(header) != len(_HEADER) or not widths or widths[0] <= _POINT:
        return False
    return widths == [customers] or 2 * widths.count(_POINT) > len(widths)


def parse_split_deliveries(text: str, source: str) -> Instance:
    """The instance in a text that `is_split_deliveries`."""
    lines = numeric_lines(text, source)
    owners = [line for line in lines for _ in line.numbers]
    numbers = np.array([number for line in lines for number in line.numbers])
    customers = values.whole(numbers[0], f"{owners[0].place}: {_HEADER[0]}")
    limits.NODES.require(customers + 1, owners[0].place)
    capacity = values.positive(numbers[1], f"{owners[1].place}: {_HEADER[1]}")
    if len(numbers) != _count(customers):
        raise _culprit(lines, customers).error(
            f"a file for split deliveries with {counted(customers, 'customer')} needs "
            f"{counted(customers, 'demand')} and then {customers + 1} points, the depot's first. That makes "
            f"{_count(customers)} numbers, but it has {len(numbers)}. Check this line and the first."
        )
    demands, points = len(_HEADER), len(_HEADER) + customers
    try:
        instance = instance_from_arrays(
            vehicle=Vehicle(capacity=(capacity,)),
            coordinates=numbers[points:].reshape(-1, _POINT) + 0.0,  # The published files have "-0".
            demands=np.r_[0, numbers[demands:points]],
        )
    except RowError as error:
        token = demands + error.row - 1 if error.argument == "demands" else points + _POINT * error.row
        raise owners[token].error(str(error)) from None
    return replace(instance, split_deliveries=True)


def _count(customers: int) -> int:
    return len(_HEADER) + customers + _POINT * (customers + 1)


def _culprit(lines: list[Line], customers: int) -> Line:
    """The first line that differs from the usual layout, or else the last."""
    expected = itertools.chain([len(_HEADER), customers], itertools.repeat(_POINT))
    odd = (line for line, width in zip(lines, expected, strict=False) if len(line.numbers) != width)
    return next(odd, lines[-1])
