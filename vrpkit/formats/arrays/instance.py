"""Arrays to a validated `Instance`. The readers of text formats build their instances here too."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrpkit.errors import InputError
from vrpkit.model import limits, values
from vrpkit.model.distance import Floats, Metric
from vrpkit.model.instance import Id, Instance, Vehicle
from vrpkit.model.wording import figure, shown

_ENDLESS = {"windows": values.NEVER_CLOSES, "distances": values.NO_ARC, "durations": values.NO_ARC}


class RowError(InputError):
    """Bad data in one row of one argument, which a reader can trace back to a line of its file."""

    def __init__(self, message: str, argument: str = "", row: int = 0) -> None:
        super().__init__(message)
        self.argument = argument
        self.row = row


def vehicle_with_limits(capacity: Any, max_distance: Any, max_duration: Any) -> Vehicle:
    return Vehicle(
        capacity=(values.limit(capacity, "capacity"),),
        max_distance=values.limit(max_distance, "max_distance"),
        max_duration=values.limit(max_duration, "max_duration"),
    )


def instance_from_arrays(
    *,
    vehicle: Vehicle,
    coordinates: ArrayLike | None = None,
    distances: ArrayLike | None = None,
    durations: ArrayLike | None = None,
    demands: ArrayLike | None = None,
    windows: ArrayLike | None = None,
    service: ArrayLike | None = None,
    depot: int = 0,
    ids: Iterable[Id] | None = None,
    metric: Metric = "euclidean",
    name: str = "",
) -> Instance:
    """See `Instance.from_arrays`. The depot's row moves to the front; the others keep their order."""
    size = _size(coordinates, distances)
    limits.NODES.require(size)
    rows = _Rows(_ids(ids, size), values.whole(depot, "depot", least=0, most=size - 1))
    metric = values.choice(metric, "metric", values.METRICS)
    # Before anything is sized by it, one array must show that the size is real.
    points = None if coordinates is None else rows.coordinates(coordinates, metric)
    lengths = None if distances is None else checked_matrix(distances, "distances", rows.ids)
    times = None if durations is None else checked_matrix(durations, "durations", rows.ids)
    order = np.r_[rows.depot, : rows.depot, rows.depot + 1 : size]

    def moved(matrix: Floats | None) -> Floats | None:
        return matrix[np.ix_(order, order)] if matrix is not None and rows.depot else matrix

    return Instance(
        name=values.text(name, "name"),
        ids=tuple(rows.ids[row] for row in order.tolist()),
        vehicles=(vehicle,),
        metric=metric,
        coordinates=None if points is None else points[order],
        distances=moved(lengths),
        durations=moved(times),
        demands=rows.demands(demands)[order, None],
        windows=rows.windows(windows)[order],
        service=rows.service(service)[order],
    )


def checked_matrix(given: ArrayLike, argument: str, ids: Sequence[Id]) -> Floats:
    """A square matrix of non-negative entries. The diagonal, often filled with a huge number, is ignored."""
    limits.MATRIX_ROWS.require(len(ids), argument)
    shape = (len(ids), len(ids))
    if (
        type(given) is np.ndarray
        and (given.dtype, given.shape, given.flags.owndata, given.flags.writeable)
        == (float, shape, True, False)
        and not given.diagonal().any()
    ):
        matrix = given  # as an instance shares another's
    else:
        matrix = _floats(given, argument, shape)
        np.fill_diagonal(matrix, 0)
    good = ((matrix >= 0) & (matrix <= values.LARGEST)) | (matrix == math.inf)
    if not good.all():
        row, column = divmod(int(good.argmin()), len(ids))
        what = f"{argument}: the entry from {shown(ids[row])} to {shown(ids[column])}"
        try:
            values.number(matrix[row, column], what, endless=values.NO_ARC)
        except InputError as error:
            raise InputError(
                str(error) if values.NO_ARC in str(error) else f"{error} {values.NO_ARC}"
            ) from None
    return matrix


class _Rows:
    """Checks arrays that have a row per node."""

    def __init__(self, ids: Sequence[Id], depot: int) -> None:
        self.ids = ids
        self.depot = depot

    def coordinates(self, given: ArrayLike, metric: Metric) -> Floats:
        points = _floats(given, "coordinates", (len(self.ids), 2))
        self._require_numbers(points, "coordinates", "a coordinate", signed=True)
        if metric == "great-circle" and (outside := (np.abs(points) > (90, 180)).any(axis=1)).any():
            cause = "lies off the globe. Give the latitude (-90 to 90), then the longitude (-180 to 180)."
            raise self._error("coordinates", int(outside.argmax()), f"the point {cause}")
        return points

    def demands(self, given: ArrayLike | None) -> Floats:
        return self._amounts(given, "demands", "the demand")

    def service(self, given: ArrayLike | None) -> Floats:
        if not np.isscalar(given):
            return self._amounts(given, "service", "the service time")
        times = np.full(len(self.ids), values.number(given, "service"))
        times[self.depot] = 0
        return times

    def windows(self, given: ArrayLike | None) -> Floats:
        if given is None:
            return np.tile([0.0, math.inf], (len(self.ids), 1))
        windows = _floats(given, "windows", (len(self.ids), 2))
        opens, closes = windows.T
        self._require_numbers(opens, "windows", "the start of the window")
        self._require_numbers(
            np.where(closes == math.inf, 0, closes),
            "windows",
            "the end of the window",
            endless=values.NEVER_CLOSES,
        )
        if (opens > closes).any():
            row = int((opens > closes).argmax())
            span = f"closes at {figure(closes[row])}, before it opens at {figure(opens[row])}"
            raise self._error("windows", row, f"the window {span}. Give the earlier time first.")
        return windows

    def _amounts(self, given: ArrayLike | None, argument: str, what: str) -> Floats:
        if given is None:
            return np.zeros(len(self.ids))
        amounts = _floats(given, argument, (len(self.ids),))
        self._require_numbers(amounts, argument, what)
        if amounts[self.depot]:
            cause = f"{what} is {figure(amounts[self.depot])}, but must be 0 at the depot"
            raise self._error(argument, self.depot, f"{cause}. Is the right node named as the depot?")
        return amounts

    def _require_numbers(
        self, array: Floats, argument: str, what: str, signed: bool = False, endless: str = ""
    ) -> None:
        good = (array >= (-values.LARGEST if signed else 0)) & (array <= values.LARGEST)
        if not good.all():
            cell = np.unravel_index(good.argmin(), good.shape)
            try:
                values.number(array[cell], what, signed=signed, endless=endless)
            except InputError as error:
                raise self._error(argument, int(cell[0]), str(error)) from None

    def _error(self, argument: str, row: int, cause: str) -> RowError:
        role = "depot" if row == self.depot else "customer"
        return RowError(f"{role} {shown(self.ids[row])}: {cause}", argument, row)


def _size(coordinates: Any, distances: Any) -> int:
    if coordinates is None and distances is None:
        raise InputError("Give coordinates, distances or both.")
    argument, given = ("distances", distances) if coordinates is None else ("coordinates", coordinates)
    try:
        size = len(given)
    except (TypeError, OverflowError):
        raise InputError(f"{argument} is {shown(given)}, but must be an array with a row per node.") from None
    if size < 2:
        raise InputError("There is no customer. An instance needs a depot and at least one customer.")
    return size


def _ids(given: Iterable[Id] | None, size: int) -> Sequence[Id]:
    if given is None:
        return range(size)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"ids is {shown(given)}, but must be a list with an id per node.")
    if isinstance(given, range) and len(given[: size + 1]) == size:
        return given
    # One id too many is enough to refuse an endless iterator.
    ids = [values.identifier(value, "An id") for value in itertools.islice(given, size + 1)]
    if len(ids) != size:
        count = len(given) if isinstance(given, list | tuple) else f"over {size}" if ids[size:] else len(ids)
        raise InputError(f"There are {count} ids for {size} nodes. Give one per node, the depot included.")
    values.require_distinct(ids)
    return ids


def _require_outline(given: Any, argument: str, shape: tuple[int, ...]) -> None:
    """NumPy would unfold a huge range, or a list that holds itself, before it tells the shape."""
    outline: list[int] = []
    while isinstance(given, list | tuple | range) and given:
        if len(outline) > len(shape):
            raise InputError(f"{argument} is nested too deeply. Give the shape {shape}.")
        outline.append(len(given[: limits.NODES.most + 1] if isinstance(given, range) else given))
        given = given[0]
    if math.prod(outline) > math.prod(shape):
        raise _misshapen(argument, tuple(outline), shape)


def _misshapen(argument: str, found: tuple[int, ...], shape: tuple[int, ...]) -> InputError:
    return InputError(
        f"{argument} has the shape {found}, but must have {shape}: a row per node, the depot included."
    )


def _floats(given: ArrayLike, argument: str, shape: tuple[int, ...]) -> Floats:
    """A copy in floats. Text, booleans, complex numbers and masked entries are not taken for numbers."""
    _require_outline(given, argument, shape)
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"The rows of {argument} differ in length. Give the shape {shape}.") from None
    if len(shape) == 1 and array.shape == (*shape, 1):
        array = array[:, 0]
    if array.shape != shape:
        raise _misshapen(argument, array.shape, shape)
    if array.dtype == object:
        for value in array.flat:
            if not isinstance(value, float):
                values.number(
                    value, f"An entry of {argument}", signed=True, endless=_ENDLESS.get(argument, "")
                )
    elif array.dtype.kind not in "iuf":
        raise InputError(f"{argument} holds {shown(array.flat[0].item())}, but must hold numbers only.")
    if getattr(given, "recordmask", np.False_).any():
        raise InputError(f"{argument} has masked entries. Fill them in.")
    return array.astype(np.float64)
