"""The context and the model that a problem and a method call for. The rarer ones are imported only when asked for."""

from vrpkit.exact.context import Context
from vrpkit.exact.edge_model import EdgeModel
from vrpkit.exact.incumbent import Incumbent
from vrpkit.exact.route_model import RouteModel
from vrpkit.exact.transcript import Transcript
from vrpkit.exact.tree import Model
from vrpkit.expectation.problem import UncertainProblem
from vrpkit.meter import Meter
from vrpkit.model.problem import Problem
from vrpkit.model.varied import VariedProblem
from vrpkit.model.vehicle_types import Fleet


def new_context(
    problem: Problem, incumbent: Incumbent, meter: Meter, transcript: Transcript | None, scale: float | None
) -> Context:
    if not isinstance(problem, VariedProblem):
        return Context(problem, incumbent, meter, transcript, scale)
    from vrpkit.exact.fleet_model import FleetContext

    return FleetContext(Fleet(problem, incumbent.most_routes), incumbent, meter, transcript, scale)


def model_named(context: Context, method: str, pricing: str, gap: float) -> Model:
    """For "auto", the model that starts."""
    if isinstance(context.problem, UncertainProblem):
        from vrpkit.exact.uncertain import model_for

        return model_for(context, context.problem, method)
    if context.problem.varied:
        from vrpkit.exact.fleet_model import FleetContext, FleetModel

        assert isinstance(context, FleetContext)
        return FleetModel(context)
    if method == "flow":
        from vrpkit.exact.flow_model import FlowModel

        return FlowModel(context, gap)
    if method == "set-partition":
        from vrpkit.exact.partition_model import PartitionModel

        return PartitionModel(context, pricing)
    return RouteModel(context) if method == "branch-price" else EdgeModel(context)
