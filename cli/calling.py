"""From a command to the function of the same name."""

from typing import Any, NoReturn

from typer import Context

import vrpkit

from .session import Session
from .terminal import Terminal

# These options shape what is printed. All others are keyword arguments of the API.
_PRESENTATION = {"as_json", "quiet", "verbose", "mistaken_seed"}


def call_api(context: Context, terminal: Terminal, **extra: Any) -> Any:
    """Call the function that has the command's name, with the command's options as keyword arguments."""
    arguments = {name: value for name, value in context.params.items() if name not in _PRESENTATION}

    def call() -> Any:
        if (seed := context.params.get("mistaken_seed")) is not None:
            _refuse_seed(seed, has_start="start" in arguments)
        return getattr(vrpkit, str(context.command.name))(**arguments, **extra)

    return context.ensure_object(Session).call(call, terminal)


def _refuse_seed(seed: str, *, has_start: bool) -> NoReturn:
    if has_start and not seed.removeprefix("-").isdecimal():
        raise vrpkit.InputError(f"--seed belongs to certify. To improve a plan, use --start {seed}.")
    raise vrpkit.InputError(f"--seed means a plan in vrpkit. To seed the random generator, use --rng {seed}.")
