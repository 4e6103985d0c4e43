"""The options that add rules of a working day to an instance."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from vrpkit.model.day import Balance
from vrpkit.model.instance import Instance
from vrpkit.rules.balance_option import balance_of
from vrpkit.rules.combinations import require_combinable
from vrpkit.rules.priorities import with_priorities

_SWITCHES = ("allow_unserved", "split_deliveries")


def with_day_options(
    instance: Instance,
    *,
    allow_unserved: bool | None = None,
    split_deliveries: bool | None = None,
    balance: object = None,
) -> Instance:
    """None leaves a thing as it is."""
    if allow_unserved is not None:
        instance = replace(instance, allow_unserved=allow_unserved)
    if split_deliveries is not None:
        instance = replace(instance, split_deliveries=split_deliveries)
    instance = with_priorities(instance)
    if balance is not None:
        instance = replace(instance, balance=balance_of(instance, balance))
    require_combinable(instance, "--split-deliveries" if split_deliveries else "split_deliveries")
    return instance


def options_of(instance: Instance) -> dict[str, Any]:
    """Those that hold, by an option or by a key, as a result states them."""
    options: dict[str, Any] = {name: True for name in _SWITCHES if getattr(instance, name)}
    if weights := {name: _plain(w) for name, w in asdict(instance.balance or Balance()).items() if w}:
        options["balance"] = weights
    if instance.kept is not None:
        options["keep"] = {"change_cost": _plain(instance.kept.change_cost)}
    return options


def _plain(value: float | None) -> float | None:
    """With every digit, so that it can be given again."""
    return int(value) if value is not None and value == int(value) else value


def _typed(options: Mapping[str, Any]) -> dict[str, str]:
    """By name, those options as they are typed."""
    flags = {name: "--" + name.replace("_", "-") for name in _SWITCHES if options.get(name)}
    if weights := options.get("balance"):
        flags["balance"] = "--balance " + ",".join(
            f"{name}={_plain(w)}" for name, w in sorted(weights.items())
        )
    if "keep" in options:
        cost = options["keep"].get("change_cost")
        flags["keep"] = "--keep PLAN" + ("" if cost is None else f" --change-cost {_plain(cost)}")
    return flags


def differing_options(instance: Instance, stated: Mapping[str, Any] | None) -> list[tuple[str, str]]:
    """Where a plan was made under other options, a phrase for it and one for the instance: "with --balance stops=2".

    A plan that was made afresh may well be the start of re-planning, so that is no difference.
    """
    if stated is None:
        return []
    theirs, ours = _typed(stated), _typed(options_of(instance))
    return [
        (
            f"with {theirs[name]}" if name in theirs else f"without {ours[name].split()[0]}",
            f"with {ours[name]}" if name in ours else "without it",
        )
        for name in theirs | ours
        if theirs.get(name) != ours.get(name) and (name in theirs or name != "keep")
    ]
