"""Reading, converting and generating instances."""

import os
from collections.abc import Iterable
from dataclasses import replace

from vrpkit.api.function import takes
from vrpkit.api.options.declaration import declared
from vrpkit.api.options.instances import (
    ConvertOptions,
    DayOptions,
    GenerateOptions,
    OneInstance,
    ReadingOptions,
    ReadOptions,
    TemplateOptions,
)
from vrpkit.api.output import refuse_overwriting
from vrpkit.errors import InputError
from vrpkit.formats.instance_files import read_instance, write_instance
from vrpkit.formats.plan_files import PlanSource, load_plan
from vrpkit.formats.plausibility.places import with_warnings
from vrpkit.formats.tables.frames import is_frame
from vrpkit.formats.tables.template import write_template
from vrpkit.formats.text.files import check_writable, save
from vrpkit.generators.certain import KINDS, generate_instance, with_prizes
from vrpkit.generators.day import planned_day
from vrpkit.generators.uncertain import stochastic_instance
from vrpkit.model.instance import Instance
from vrpkit.model.values import choice
from vrpkit.model.wording import listed
from vrpkit.rules.combinations import require_combinable
from vrpkit.rules.day_options import with_day_options
from vrpkit.rules.keeping import SUBJECT, kept_of
from vrpkit.rules.options import with_options

_DEFAULT_CUSTOMERS = 100
_SIZING = ("route_size", "capacity", "window_width")
_SHAPING = ("layout", "depot", *_SIZING)
_UNCERTAINTY = ("uncertain", "filling", "demand", "recourse", "limit_expected_load")


@takes(ReadOptions)
def read(options: ReadOptions) -> Instance:
    """Read a table of stops or a file in any other format, or apply the options to an `Instance`."""
    return load(options)


def load(options: OneInstance) -> Instance:
    """The instance of any call, under those options of `read` that the call has."""
    if not isinstance(instance := options.instance, Instance | str | os.PathLike) and not is_frame(instance):
        raise InputError(
            f"The instance is a {type(instance).__name__}. Give a path, a data frame, or an Instance from "
            "Instance.from_dict or Instance.from_arrays."
        )
    loaded = read_instance(instance, **options.shared_with(ReadingOptions))
    loaded = with_day_options(loaded, **options.shared_with(DayOptions))
    if (plan := vars(options).get("keep")) is None:
        return loaded
    return _keeping(loaded, plan, vars(options)["change_cost"])


def _keeping(instance: Instance, plan: PlanSource, change_cost: float | None) -> Instance:
    kept, warnings = kept_of(instance, load_plan(plan, SUBJECT, instance), change_cost)
    instance = replace(instance, kept=kept)
    require_combinable(instance)
    return with_warnings(instance, warnings)


@takes(ConvertOptions)
def convert(options: ConvertOptions) -> Instance:
    """Write an instance in the format that the extension of `output` names, and return it.

    A format that cannot hold one of its constraints is refused.
    """
    check_writable(options.output)
    refuse_overwriting(options.output, options.instance, "instance")
    loaded = load(options)
    write_instance(loaded, options.output)
    return loaded


@takes(TemplateOptions)
def template(options: TemplateOptions) -> Instance:
    """Write an example workbook with stops, vehicles and a sheet that explains them, and return its instance."""
    output = options.output
    check_writable(output)
    if os.path.splitext(output)[1].lower() != ".xlsx":
        raise InputError(f"Cannot write {output}: the template is a workbook. End its name in .xlsx.")
    if os.path.exists(output) and not options.force:
        raise InputError(f"{output} exists, and may hold your work. Give -o another name, or add --force.")
    save(output, write_template)
    return read(output)


@takes(GenerateOptions)
def generate(options: GenerateOptions) -> Instance:
    """Make a random instance. The same arguments give the same instance.

    With a limit on the fleet, the instance may be infeasible.
    """
    if options.output is not None:
        check_writable(options.output)
        refuse_overwriting(options.output, options.instance, "instance")
    generated = _generated(options)
    # Its own --depot, --capacity and the like have only their names in common with those of `read`.
    entries = declared(GenerateOptions)
    rules = {
        name: value for name, value in vars(options).items() if entries[name].owner is not GenerateOptions
    }
    generated = with_options(generated, **rules)
    if options.output is not None:
        write_instance(generated, options.output)
    return generated


def _generated(options: GenerateOptions) -> Instance:
    kind = choice(options.kind, "The kind of instance", (*KINDS, "day", "stochastic"))
    count = _DEFAULT_CUSTOMERS if options.customers is None else options.customers
    shape = {name: getattr(options, name) for name in _SHAPING}
    shaping = listed([declared(GenerateOptions)[name].flag for name in _SHAPING])
    if kind != "stochastic" and _any_given(options, _UNCERTAINTY):
        flags = listed([declared(GenerateOptions)[name].flag for name in _UNCERTAINTY])
        raise InputError(f"{flags} are for generate stochastic. Use that kind, or leave them out.")
    if kind != "day" and options.rules is not None:
        raise InputError("--rules is for generate day. Use that kind, or leave it out.")
    if options.instance is not None:
        if kind != "path":
            raise InputError(
                "Only the kind path starts from an instance. Use generate path, or leave the instance out."
            )
        if _any_given(options, _SHAPING):
            raise InputError(
                f"{shaping} shape a random instance. Leave them out to put prizes on a given one."
            )
        given = read(options.instance, rounding=options.rounding, customers=options.customers)
        return with_prizes(given, options.rng)
    if kind == "day":
        if _any_given(options, _SIZING):
            flags = listed([declared(GenerateOptions)[name].flag for name in _SIZING])
            raise InputError(f"{flags} do not apply to generate day. Leave them out, and edit its file.")
        return planned_day(
            count, options.rng, rules=options.rules, layout=options.layout, depot=options.depot
        )[0]
    if kind != "stochastic":
        return generate_instance(kind, customers=count, rng=options.rng, **shape)
    if _any_given(options, _SHAPING):
        raise InputError(
            f"{shaping} do not apply to generate stochastic. Use --vehicles, --uncertain and --filling."
        )
    return stochastic_instance(
        count,
        options.rng,
        vehicles=options.max_vehicles if options.vehicles is None else options.vehicles,
        uncertain=options.uncertain,
        filling=options.filling,
        demand=options.demand,
    )


def _any_given(options: GenerateOptions, names: Iterable[str]) -> bool:
    return any(getattr(options, name) != declared(GenerateOptions)[name].default for name in names)
