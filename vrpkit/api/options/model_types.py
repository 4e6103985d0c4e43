"""The types that declarations write in quotes. Only type checkers and the functions import them: they load NumPy."""

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from vrpkit.formats.plan_files import PlanSource
from vrpkit.formats.tables.depots import DepotOption
from vrpkit.formats.tables.frames import Frame
from vrpkit.formats.text.files import FilePath
from vrpkit.model.distance import Rounding
from vrpkit.model.instance import Id, Instance, Objective, Recourse

__all__ = [
    "ArrayLike",
    "Capacity",
    "DepotOption",
    "FilePath",
    "Frame",
    "Id",
    "Instance",
    "Names",
    "Objective",
    "PlanSource",
    "Recourse",
    "Rounding",
    "Weights",
]

Capacity = float | Sequence[float] | str
Names = Sequence[str] | str
Weights = str | Mapping[str, float | None]
