"""The skills of a table, in words. The model has only the `allowed_vehicles` that follow from them."""

from vrpkit.model.instance import Instance
from vrpkit.model.wording import shown


def unmet_skills(instance: Instance, node: int) -> str | None:
    """Where no vehicle may serve a customer that asks for skills, the rest of a sentence about it."""
    if instance.details is None or instance.allowed_vehicles is None or instance.allowed_vehicles[node].any():
        return None
    columns = instance.details.stops
    if (skills := columns.row(node).get(columns.roles.get("skills", ""))) is None:
        return None
    return f"needs the skills {shown(skills)}, and no vehicle that is available for it has them."
