"""`calibrate`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.calibration.checks import check_fit, check_overlap, fit_warnings, possible_rows
from wind_physics.calibration.fit import Calibration, fit_meter, period_labels
from wind_physics.calibration.ledger import FACTORS, Ledger, against_climate, against_series
from wind_physics.calibration.logs import Logbook
from wind_physics.calibration.production import Production, span_name
from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.datasets.energy import Solved, energy_dataset
from wind_physics.datasets.operation import kept_by
from wind_physics.datasets.series import facts_dataset, power_dataset
from wind_physics.errors import InputError
from wind_physics.farms.farm import EnergySettings
from wind_physics.places import cell_sizes, places_of
from wind_physics.wind.record import measurements
from windyield.execution.blocks import loaded
from windyield.library.arguments import checked, folder, note_inputs
from windyield.library.climate import Hubs, contexts
from windyield.library.farm import Farm, built_farm, farm_digest
from windyield.library.operation import Rules, annual_shares, hub_steps, operated, without_curtailment
from windyield.library.own_climates import for_farms
from windyield.library.results import apart, noted, notes_of, public
from windyield.library.solving import energy_settings, solve
from windyield.library.wind import as_record, place_digest
from windyield.study.calibration import CalibrationSection, span_of
from windyield_catalogs.given import given_path
from windyield_catalogs.production import read_production
from windyield_catalogs.unused import unused


@public
def calibrate(
    wind: Any,
    farm: Farm,
    production: Any,
    losses: Mapping[str, float] | None = None,
    *,
    flow: xr.Dataset | None = None,
    curtailment: Rules = None,
    **keys: Any,
) -> xr.Dataset:
    """Find the factor on the wind speed with which a farm's net energy meets its meter.

    Periods that lie far below their wind are left out as outages, and each year is predicted from the others.
    Losses to availability and curtailment that the table logs are added back, in place of those in `losses`.

    Parameters
    ----------
    wind
        That of one place, which is read at once. Of a long-term wind, its measurements are fitted. A climate, or a
        list of them, has no dates, and is compared with the whole years that were metered.
    farm
        The turbines behind the meter.
    production
        Metered energy or power by period, as a file, a DataFrame, a Series or a DataArray.
    losses, flow, curtailment
        As for `annual_energy`. The factor holds for these losses only.
    **keys
        The other keys of a study's [calibration] table (`period`, `keep`, `column`, `units`, `time_zone` and so on),
        and those of [profile].

    Returns
    -------
    xarray.Dataset
        `speed_factor`, over the wind as its files hold it; `raw_error`, the cross-validated `rms_error` and
        `energy_uncertainty` as shares; and `metered_mwh`, `raw_mwh` and `calibrated_mwh` by `period`. With a log,
        `logged_loss` and `study_loss` by `loss`, and `logged_mwh` by both. Given as the
        `speed_factor` of `open_wind` or `open_climate`, it scales the wind and narrows this farm's P90.

    References
    ----------
    Staffell and Pfenninger 2016, Using bias-corrected reanalysis to simulate current and future wind power output.

    Examples
    --------
    >>> fit = calibrate(here, farm, "metered.csv")
    >>> annual_energy(wind_climate(open_wind(here, speed_factor=fit), 70), farm)
    """
    own = {key: keys.pop(key) for key in list(keys) if key.lower() in CalibrationSection.model_fields}
    section = checked(CalibrationSection, "calibration", {"production": production, **own}, "calibrate")
    first = wind[0] if isinstance(wind, list | tuple) and wind else wind
    is_climate = isinstance(first, xr.Dataset) and "rose" in first
    if is_climate and keys:
        raise InputError(
            f"calibrate: {next(iter(keys))!r} is no key of [calibration], and a climate is at its hub already."
        )
    given = (list(wind) if first is not wind else [wind]) if is_climate else [measurements(as_record(wind))]
    given = for_farms(given, [farm])
    if math.prod((places := places_of(given[0])).shape) > 1:
        raise InputError(
            f"[calibration] fits the wind of one place to its meter, and this wind is on {places}. Choose the farm's "
            "place with [site] or wind_at; then give the factor to the map as wind.speed_factor."
        )
    meter, notes = _read(section, len(built_farm(farm, "calibrate").layout))
    given, settings = [loaded("Reading wind", each) for each in given], energy_settings("calibrate", losses)
    factor = contexts(given[0])[0][0].speed_factor if is_climate else given[0].attrs.get("speed_factor", 1)
    if factor != 1 and "calibrated_farm" not in given[0].attrs:
        notes.append(unused("wind.speed_factor", "the calibration's factor replaces it", "Remove it."))
    profile = None if is_climate else keys
    fit = apart(
        _fitted,
        list(cell_sizes(given[0])),
        given,
        farm,
        meter,
        settings,
        flow,
        profile,
        curtailment,
        section.keep,
    )
    return noted(fit, *notes_of(*given), *notes, *notes_of(fit), calibrated_place=place_digest(given[0]))


def _read(section: CalibrationSection, turbines: int) -> tuple[Production, list[str]]:
    note_inputs([path := given_path(section.production, folder())])
    production, warnings = read_production(path, section.meter_keys)
    if production.turbines not in (None, turbines):
        raise InputError(
            f"{production.origin} adds up {production.turbines} turbines, and the study's farm has {turbines}. "
            "Give the same turbines in [farm], or name the farm's total in calibration.column."
        )
    if section.period is None:
        return production, warnings
    first, last = np.datetime64(section.period[0]), np.datetime64(section.period[1] or date.max)
    inside = (production.start >= first) & (production.end <= last + 1)
    if not inside.any():
        raise InputError(
            f"calibration.period holds no whole row of {production.origin}, which covers "
            f"{span_name(production.start[0], production.end[-1])}. Widen it."
        )
    return production.rows(inside), warnings


def _fitted(
    given: list[xr.Dataset],
    farm: Farm,
    meter: Production,
    settings: EnergySettings,
    flow: Any,
    profile: Any,
    rules: Rules,
    keep: Sequence[str],
) -> xr.Dataset:
    """`given` are climates, or with a `profile` the one wind."""
    count, capacity = len(layout := farm._built.layout), len(layout) * layout.rated_power / 1e6
    described = f"{count} turbine{'s' * (count > 1)} of {capacity:g} MW in all"
    meter, notes = possible_rows(meter, capacity, described)
    hubs = None if profile is None else Hubs.of(given[0], layout.hub_heights, profile, "calibrate")
    solved = solve(given if hubs is None else hubs.climates(12), farm, settings, flow, "calibrate")
    as_studied = operated(solved, rules, None, "calibrate")
    solved = without_curtailment(as_studied) if "curtailment" in meter.logs else as_studied
    if solved.pixels:
        raise InputError(
            "calibrate takes the flow at the farm, and not a map. Make it with local_flow(climate, at=farm)."
        )
    winds = (solved.scaled(factor) for factor in FACTORS / solved.farm.context.speed_factor)
    rows = (
        _against_years(meter, winds)
        if hubs is None
        else _against_steps(meter, hub_steps(hubs, solved), winds)
    )
    log, kept = Logbook.of(meter, rows, settings.losses), {name: _within(rows, name) for name in keep}
    to_keep = np.any([np.zeros(len(rows), bool), *kept.values()], axis=0)
    fit = fit_meter(log.rows, to_keep, log.is_sound(period_labels(rows)))
    if idle := [name for name, inside in kept.items() if not fit.spared[inside].any()]:
        notes.append(
            unused(f"calibration.keep: {', '.join(idle)}", "no row of that time looks like an outage")
        )
    check_fit(fit, meter.origin, described)
    if solved is not as_studied:
        scale = fit.factor / solved.farm.context.speed_factor
        left, before = (_kept_by_hour(hubs, each.scaled(scale)) for each in (as_studied, solved))
        log = log.with_more("curtailment", 1 - float(left / before))
    result = _described(fit, log).assign_attrs(production=meter.origin, calibrated_farm=farm_digest(farm))
    if hubs is None:
        result["metered_years"] = fit.years  # which stand for the long term
        text = "The wind has no dates, so the calibration takes the metered years to be average ones."
        notes.append(text)
    return noted(result, *notes, *log.notes(fit.factor), *fit_warnings(fit, described))


def _kept_by_hour(hubs: Hubs | None, solved: Solved) -> Any:
    return kept_by(annual_shares(hubs, solved)).values if solved.farm.operation else 1.0


def _within(rows: Ledger, name: str) -> Array:
    start, end = span_of(name)
    return (rows.start < end) & (rows.end > start)


def _against_years(meter: Production, winds: Iterator[Solved]) -> Ledger:
    def megawatts(solved: Solved) -> Array:
        kept = _kept_by_hour(None, solved)
        return energy_dataset(solved)["aep_net"].values * kept * len(solved.farm.own.layout) / HOURS_PER_YEAR

    rows = against_climate(meter, map(megawatts, winds))
    check_overlap(meter, rows, "wind without dates can be compared only with whole calendar years")
    return rows


def _against_steps(meter: Production, hubs: Mapping[float, xr.Dataset], winds: Iterator[Solved]) -> Ledger:
    times = next(iter(hubs.values()))["time"].values
    # A day to spare, for the steps that reach into the first row.
    metered = (times >= meter.start[0] - np.timedelta64(1, "D")) & (times < meter.end[-1])
    steps = metered if metered.any() else slice(2)
    hubs = {height: hub.isel(time=steps) for height, hub in hubs.items()}

    def megawatts(solved: Solved) -> Array:
        net = power_dataset(hubs, solved, facts_dataset(solved))["power"].values
        return net.astype(float) * len(solved.farm.own.layout) / 1e3

    rows = against_series(meter, times[steps], map(megawatts, winds))
    check_overlap(meter, rows, "the wind {} to {}".format(*times[[0, -1]].astype("datetime64[D]")))
    return rows


def _described(fit: Calibration, log: Logbook) -> xr.Dataset:
    """The meter is shown as it read, and the model less what was logged as lost."""
    rows = replace(fit.rows, metered=log.free.metered, modelled=fit.rows.modelled - log.added)
    labels, kept = period_labels(rows), rows.rows(fit.used)
    periods, names = rows.grouped(labels), list(dict.fromkeys(labels.tolist()))
    figures = {
        "speed_factor": fit.factor,
        "years": fit.years,
        "raw_error": kept.at(1.0).sum() / kept.metered.sum() - 1,
        "correlation": fit.correlation,
        "rms_error": fit.rms_error,
        "energy_uncertainty": fit.energy_error,
        "calibration_error": fit.energy_error / fit.sensitivity,
        "unexplained_error": fit.year_error / fit.sensitivity,
    }
    by_period = {
        "hours": periods.hours,
        "metered_mwh": periods.metered,
        "raw_mwh": periods.at(1.0),
        "calibrated_mwh": periods.at(fit.factor),
        "used": np.isin(names, labels[fit.used]),
    }
    variables: dict[str, Any] = {name: np.nan if value is None else value for name, value in figures.items()}
    variables |= {name: ("period", values) for name, values in by_period.items()}
    variables["fold_error"] = "fold", list(fit.folds.values())
    if log.entries:
        lost = [replace(rows, metered=each).grouped(labels).metered for each in log.lost(fit.factor).values()]
        variables |= {
            "loss": list(log.entries),
            "logged_loss": ("loss", list(log.shares(fit.factor).values())),
            "study_loss": ("loss", [each.stated for each in log.entries.values()]),
            "logged_mwh": (("loss", "period"), lost),
        }
    about = {"fitted_period": fit.kept.name, "left_out": "\n".join(fit.left_out)}
    return xr.Dataset(variables, {"period": names, "fold": list(fit.folds)}, about)
