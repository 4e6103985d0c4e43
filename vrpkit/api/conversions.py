"""The `Conversions` behind the methods of `Instance` and `Result`. Writers and plots are loaded on use."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from vrpkit.formats.arrays import instance as arrays
from vrpkit.formats.arrays.frames import Aligner
from vrpkit.formats.json import from_dict
from vrpkit.formats.json.to_dict import instance_to_dict as instance_to_dict
from vrpkit.formats.plausibility.places import with_warnings
from vrpkit.formats.plausibility.units import unit_warnings
from vrpkit.formats.pyvrp import instance as pyvrp
from vrpkit.formats.text.files import FilePath
from vrpkit.formats.vroom import instance as vroom
from vrpkit.formats.vroom.reader import is_vroom_problem, problem_from_data
from vrpkit.model.instance import Instance
from vrpkit.model.result import Result
from vrpkit.rules.fingerprint import fingerprint as fingerprint
from vrpkit.rules.options import with_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def instance_from_dict(data: Mapping[str, Any]) -> Instance:
    if is_vroom_problem(data):
        return vroom.instance_of(problem_from_data(data, ""))
    instance = from_dict.instance_from_dict(data)
    return with_warnings(instance, unit_warnings(instance))


def instance_from_pyvrp(data: Any) -> Instance:
    return pyvrp.instance_from_pyvrp(data)


def instance_from_arrays(arguments: Mapping[str, Any]) -> Instance:
    """`arguments` are those of `Instance.from_arrays`, by name."""
    given = SimpleNamespace(**arguments)
    aligner = Aligner(
        given.coordinates, given.distances, given.durations, given.demands, given.windows, given.service
    )
    ids = aligner.ids(given.ids, given.distances if given.coordinates is None else given.coordinates)
    coordinates, metric = aligner.coordinates(given.coordinates, given.metric)
    instance = arrays.instance_from_arrays(
        coordinates=coordinates,
        distances=aligner.matrix(given.distances, "distances"),
        durations=aligner.matrix(given.durations, "durations"),
        demands=aligner.rows(given.demands, "demands"),
        windows=aligner.windows(given.windows),
        service=aligner.rows(given.service, "service"),
        depot=given.depot,
        ids=ids,
        vehicle=arrays.vehicle_with_limits(given.capacity, given.max_distance, given.max_duration),
        metric=metric,
        name=given.name,
    )
    instance = with_options(
        instance, rounding=given.rounding, vehicles=given.vehicles, max_vehicles=given.max_vehicles
    )
    return with_warnings(instance, [*aligner.all_warnings(), *unit_warnings(instance)])


def write_result(result: Result, path: FilePath) -> None:
    from vrpkit.formats import plan_files

    plan_files.write_result(result, path)


def export_result(result: Result, path: FilePath, name: str, instance: Instance | None) -> None:
    from vrpkit.api import output

    output.export(result, path, name, instance)


def visits_frame(result: Result, library: str | None) -> Any:
    from vrpkit.formats.plans import frames

    return frames.visits_frame(result, library)


def routes_frame(result: Result, library: str | None) -> Any:
    from vrpkit.formats.plans import frames

    return frames.routes_frame(result, library)


def plot_result(result: Result, ax: "Axes | None") -> "Axes":
    from vrpkit.reports import plot

    return plot.plot_result(result, ax)


def result_html(result: Result) -> str:
    from vrpkit.reports.notebook import format_cell

    return format_cell(result)
