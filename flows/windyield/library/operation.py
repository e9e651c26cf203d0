"""A farm's operation by the hour: its rules fitted to its turbines, the steps that they are judged on, and notes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import DEFAULT_LOSSES, Array
from wind_physics.datasets.energy import Solved
from wind_physics.datasets.operation import operation_shares
from wind_physics.datasets.series import facts_dataset
from wind_physics.datasets.step_inputs import rose_steps, with_inputs
from wind_physics.errors import InputError, suggestion
from wind_physics.farms.farm import BuiltFarm
from wind_physics.farms.rules import DERATING, EXPORT_LIMIT, HYSTERESIS, Operation, Rule
from wind_physics.notes import Assumption, prefixed
from wind_physics.places import cell_sizes, places_of
from wind_physics.rotors.turbine import Turbine
from wind_physics.wind.context import whole_period
from windyield.execution.blocks import is_lazy, read_again
from windyield.library.arguments import checked_tables, folder, note_inputs
from windyield.library.climate import Hubs
from windyield.library.farm import Farm
from windyield.library.masts import MastTables
from windyield.library.results import origin_of
from windyield.library.solving import losses_by_turbine
from windyield.study.curtailment import CurtailmentEntry, OperationStudy
from windyield_catalogs.turbines import load_turbine
from windyield_catalogs.turbines.stated import Stated
from windyield_catalogs.unused import unused

Rules = Sequence[Mapping[str, Any]] | None  # the keys of each [[curtailment]] entry
LEAST_COVERAGE = 0.98
_KEYS = {
    HYSTERESIS: "turbines.restart_speed",
    DERATING: "turbines.derating",
    EXPORT_LIMIT: "farm.export_limit",
}
_LACKING = {
    "direction": "a direction, and the wind has none. Give wind with one",
    "temperature": "a temperature, and the wind has none. Give wind with one, at its own heights",
    "humidity": "a humidity, and the wind has none. Give wind with one, or remove humidity_above",
    "position": (
        "a position for the sun, and the wind has none. Give mast.position, a layout in longitude and latitude, "
        "or hours by the clock"
    ),
}


def is_limited(farm: Farm) -> bool:
    """Whether it has an operation even without any rule."""
    return bool(Operation((), farm._built.layout.types, farm._built.export_limit).needs)


def operated(solved: Solved, curtailment: Rules, loss_shape: str | None, function: str) -> Solved:
    """With its rules, restarts, derating and export limit, if it has any. `loss_shape` is as the user gave it."""
    entries = checked_tables(OperationStudy, {"curtailment": curtailment}, function).curtailment
    built, settings, notes = solved.farm.built, solved.farm.settings, list[str]()
    rules = [_fitted(entry, entry.rule(number), built, notes) for number, entry in enumerate(entries, 1)]
    operation = Operation(tuple(rules), built.layout.types, built.export_limit)
    if not operation.needs:
        return solved
    if twice := {name.casefold() for name in operation.needs} & {name.casefold() for name in settings.losses}:
        raise InputError(
            f"{min(twice)!r} would name two rows of gross to net: a flat loss, and one that is worked out by the "
            "hour. Rename the rule, or remove that loss from [losses]."
        )
    notes += _overlaps(operation, settings.losses)
    if built.export_limit and loss_shape is None:
        settings = replace(settings, loss_shape="physical")
    elif built.export_limit and loss_shape == "flat":
        notes.append(
            "Flat losses cut the peaks that farm.export_limit would, so its loss is too low. Remove "
            "energy.loss_shape."
        )
    cases = [
        replace(each, operation=operation, settings=settings, warnings=(*each.warnings, *notes))
        for each in solved.cases
    ]
    return replace(solved, cases=cases)


def _called(cause: str) -> str:
    return _KEYS.get(cause, f"The rule {cause!r}")


def _fitted(entry: CurtailmentEntry, rule: Rule, farm: BuiltFarm, notes: list[str]) -> Rule:
    """With its turbines and their curves. `notes` gains what is to be said of it."""
    layout, members = farm.layout, np.isin(farm.names, entry.turbines or farm.names)
    if unknown := next((name for name in entry.turbines or () if name not in farm.names), None):
        known = f" The farm's are {', '.join(farm.names[:8])}{' and so on' * (len(layout) > 8)}."
        raise InputError(
            f"{_called(rule.name)} names the turbine {unknown!r}, which the farm has not."
            f"{suggestion(unknown, farm.names) or known}"
        )
    if entry.time_zone is not None and not (rule.dates or rule.hours):
        notes.append(
            unused(f"curtailment.time_zone of {rule.name!r}", "the rule has neither dates nor hours")
        )
    elif entry.time_zone is None and any(each.event == "midnight" for each in rule.hours or ()):
        notes.append(Assumption(f"The hours of the rule {rule.name!r} are in UTC.", "curtailment.time_zone"))
    rule = rule if members.all() else replace(rule, members=members)
    if entry.curve is None:
        return rule
    own = [layout.types[index] for index in np.unique(layout.type_index[members])]
    if len({(each.rotor_diameter, each.rated_power) for each in own}) > 1:
        raise InputError(
            f"{_called(rule.name)} gives one curve to {' and '.join(dict.fromkeys(each.name for each in own))}. Give "
            "each model a rule of its own, with its `turbines`."
        )
    mode = _mode(entry, own[0])
    note_inputs(mode.inputs)
    # A mode has no cut_out key, so advice to give one would mislead.
    own_notes = [note for note in mode.warnings if "cut_out" not in note]
    notes += [prefixed(f"The curve of the rule {rule.name!r}: ", note) for note in own_notes]
    if mode.cut_out < own[0].cut_out:
        notes.append(
            f"The curve of the rule {rule.name!r} ends at {mode.cut_out:g} m/s, so its turbines stop from there to "
            f"their cut-out at {own[0].cut_out:g} m/s. If they run on, add a row for that speed."
        )
    speeds = np.arange(0, 40, 0.25)
    if (mode.power_at(speeds) >= own[0].power_at(speeds)).all():
        notes.append(
            f"The curve of the rule {rule.name!r} is nowhere below that of {own[0].name}. Check the file."
        )
    return replace(rule, curves=tuple(mode if each in own else each for each in layout.types))


def _mode(entry: CurtailmentEntry, turbine: Turbine) -> Turbine:
    """A mode's table takes the rotor from its turbine, and the air unless it states its own."""
    assert entry.curve is not None
    stated = Stated(rotor_diameter=turbine.rotor_diameter, regulation=turbine.regulation)
    try:
        return load_turbine(
            entry.curve, folder(), stated.model_copy(update={"reference_density": turbine.reference_density})
        )
    except InputError:
        pass
    try:
        return load_turbine(entry.curve, folder(), stated)
    except InputError as error:
        raise InputError(f"curtailment.curve: {error}") from None


def _kinds(operation: Operation) -> dict[str, str]:
    """The default loss that each cause is a case of."""
    kinds = {HYSTERESIS: "turbine_performance", DERATING: "environmental", EXPORT_LIMIT: "curtailment"}
    for rule in operation.rules:
        is_weather = {"temperature", "humidity"} & {*rule.needs} and not rule.hours
        kinds[rule.name] = "environmental" if is_weather else "curtailment"
    return kinds


def without_curtailment(solved: Solved) -> Solved:
    """Without the export limit and the rules that are not the weather's, and with flat losses."""
    if (operation := solved.farm.operation) is None:
        return solved
    rules = tuple(rule for rule in operation.rules if _kinds(operation)[rule.name] != "curtailment")
    rest, flat = (
        Operation(rules, solved.farm.built.layout.types, None),
        replace(solved.farm.settings, loss_shape="flat"),
    )
    cases = [replace(each, operation=rest if rest.needs else None, settings=flat) for each in solved.cases]
    return replace(solved, cases=cases)


def _overlaps(operation: Operation, losses: Mapping[str, float]) -> list[str]:
    """The default losses stand for an average farm's stops of every kind."""
    kinds, notes = _kinds(operation), []
    for name, fraction in DEFAULT_LOSSES.items():
        causes = [_KEYS.get(cause, repr(cause)) for cause in operation.needs if kinds[cause] == name]
        if causes and losses.get(name) == fraction:
            notes.append(
                f"The default loss '{name}' of {fraction:.1%} overlaps {', '.join(causes)}, so some energy may be "
                f"taken off twice. In [losses], give defaults = true and {name} for what is left, which may be 0."
            )
    return notes


def given_hubs(wind: Any, profile: Mapping[str, Any] | None, solved: Solved, function: str) -> Hubs | None:
    """Of the wind that a function is given beside its climate."""
    return None if wind is None else Hubs.of(wind, list(solved.climates), profile or {}, function)


def hub_steps(hubs: Hubs, solved: Solved, record: xr.Dataset | None = None) -> Mapping[float, xr.Dataset]:
    """`Hubs.steps`, with what the farm's operation asks of each step."""
    farm, record = solved.farm, hubs.record if record is None else record
    if farm.operation is None:
        return hubs.steps(record)
    position: Sequence[Array] = places_of(record).degrees()
    if "longitude" in (layout := farm.built.coordinates):
        names = ("longitude", "latitude")
        position = [
            np.where(np.isnan(own), layout[name][0], own) for own, name in zip(position, names, strict=True)
        ]
    has = {"time", *record.data_vars, *["position"] * bool(np.isfinite(position).all())}
    for cause, needs in farm.operation.needs.items():
        if lacking := next((need for need in needs if need not in has), None):
            raise InputError(f"{_called(cause)} needs {_LACKING[lacking]}.")
    return with_inputs(hubs.steps(record), record, farm, position)


def steps_and_facts(hubs: Hubs, solved: Solved) -> tuple[Mapping[float, xr.Dataset], xr.Dataset]:
    """What a farm's power at every step is made from."""
    record = hubs.record
    is_here = places_of(record).matches(places_of(solved.climate))
    if not is_here or cell_sizes(solved.climate) != cell_sizes(record):
        raise InputError(
            "The climate is of other places than the wind. Make it from this wind, or leave it out."
        )
    facts, sizes = facts_dataset(solved), cell_sizes(record)
    if is_lazy(record) and is_lazy(facts):
        # In their final form before the wind is read again, or its chunks may pile up while they wait for that.
        chunks = record.variables["speed"].chunksizes
        facts = facts.transpose(*sizes, ...).chunk({dim: chunks[dim] for dim in sizes if dim in chunks})
        record = read_again(record, facts)
    return hub_steps(hubs, solved, record), facts


def annual_shares(hubs: Hubs | None, solved: Solved, by_turbine: bool = False) -> xr.Dataset:
    """The `operation_shares` from a wind's steps, or else from the bins of the climate; lazy if either is."""
    operation = solved.farm.operation
    assert operation is not None
    if hubs is None:
        for cause, needs in operation.needs.items():
            if lacking := [need for need in needs if need not in ("direction", "position")]:
                raise InputError(
                    f"{_called(cause)} needs the {' and '.join(lacking)} of each step, and a climate has only speed "
                    "and direction. Use a time series (in Python, give it as wind=), or a flat loss in [losses]."
                )
        steps, facts = rose_steps(solved.climates, solved.farm), facts_dataset(solved)
    else:
        steps, facts = steps_and_facts(hubs, solved)
    shares = operation_shares(steps, solved, facts, losses_by_turbine(solved) if by_turbine else ())
    stays_lazy = solved.pixels or is_lazy(*solved.climates.values(), *([hubs.record] if hubs else []))
    return shares if stays_lazy else shares.compute(scheduler="threads")


def wind_notes(hubs: Hubs | None, solved: Solved) -> list[str]:
    """Of a wind's fitness for its series, and for the rules."""
    if hubs is None:
        return []
    notes, operation = [*hubs.notes, *_other_profile(hubs, solved)], solved.farm.operation
    tables = origin_of(hubs.record, MastTables)
    if operation and tables and tables.facts["utc_offset_hours"] is None:
        notes += [
            f"The rule {rule.name!r} goes by the hour, and the mast's clock is taken as UTC. Give mast.time_zone."
            for rule in operation.rules
            if rule.hours
        ]
    return notes


def share_notes(hubs: Hubs | None, solved: Solved) -> list[str]:
    """Of a wind whose steps are to stand for a climate's year."""
    if hubs is None or np.isclose(whole_period(hubs.record), solved.farm.context.period_hours, rtol=0.01):
        return wind_notes(hubs, solved)
    return [
        *wind_notes(hubs, solved),
        f"Losses by the hour come from a wind of {whole_period(hubs.record):,.0f} hours, and the climate from one of "
        f"{solved.farm.context.period_hours:,.0f}. Give the wind that wind_climate had.",
    ]


def _other_profile(hubs: Hubs, solved: Solved) -> list[str]:
    """A climate does not pass its [profile] keys on, and a series without them has another energy."""
    plan = next(each for each in hubs.plans if each.hub_height == solved.farm.hub_height)
    is_alike = solved.farm.context.density_given == (hubs.profile.air_density is not None)
    if is_alike and solved.climate.attrs["profile"] == hubs.method(plan):
        return []
    return [
        "The climate was made with another profile, air density or wind than this series, so their energies differ. "
        "Give the wind and the keys that wind_climate had."
    ]


def series_notes(operation: Operation, series: xr.Dataset) -> list[str]:
    """Of a power series in memory."""
    holds = np.array([series[f"{stem}_holds"].values for stem in operation.stems.values()])
    with_wind = series["power"].count().item() / series.sizes.get("turbine", 1)
    coverage = np.isfinite(holds).all(axis=0).sum() / with_wind if with_wind else 1.0
    return _holding_notes(operation, [np.nansum(each) for each in holds], coverage)


def layer_notes(operation: Operation, layers: Mapping[str, Any]) -> list[str]:
    """From the statistics of annual results."""
    if (coverage := layers["operation_coverage"]["mean"]) is None:
        return []
    holds = [layers[f"{stem}_time_share"]["max"] for stem in operation.stems.values()]
    return _holding_notes(operation, holds, coverage)


def _holding_notes(operation: Operation, holds: Sequence[float], coverage: float) -> list[str]:
    """From how much each cause holds, and the share of the steps at which all can be judged."""
    notes = [
        f"{_called(cause)} never holds in this wind, so it costs nothing. Check its values and their units."
        for cause, share in zip(operation.needs, holds, strict=True)
        if not share > 0
    ]
    if coverage < LEAST_COVERAGE:
        asked = [need for need in ("direction", "temperature", "humidity") if operation.asks_for(need)]
        notes.append(
            f"{1 - coverage:.0%} of the steps with wind lack the {' or '.join(asked)} that a rule asks for. It does "
            "not hold there, so its loss is too low. Fill those gaps."
        )
    return notes
