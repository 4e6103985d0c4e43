"""What the methods of `Instance` and `Result` need from the packages that read, write and draw.

Those packages import the model, so the model cannot import them: the package's root supplies them. This module is
loaded by every `import vrpkit`, and by both classes, so it names neither them nor NumPy.
"""

import os
from collections.abc import Callable, Mapping
from typing import Any, Protocol


class Conversions(Protocol):
    def instance_from_dict(self, data: Mapping[str, Any]) -> Any: ...
    def instance_from_arrays(self, arguments: Mapping[str, Any]) -> Any: ...
    def instance_from_pyvrp(self, data: Any) -> Any: ...
    def instance_to_dict(self, instance: Any) -> dict[str, Any]: ...
    def fingerprint(self, instance: Any) -> str: ...
    def write_result(self, result: Any, path: str | os.PathLike[str]) -> None: ...
    def plot_result(self, result: Any, ax: Any) -> Any: ...
    def visits_frame(self, result: Any, library: Any) -> Any: ...
    def routes_frame(self, result: Any, library: Any) -> Any: ...
    def result_html(self, result: Any) -> str: ...


_load: Callable[[], Conversions]


def supply_conversions(load: Callable[[], Conversions]) -> None:
    global _load
    _load = load


def conversions() -> Conversions:
    return _load()
