"""Named masts, and how well each predicts the others through the flow."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.masts.angles import sector_of
from wind_physics.masts.long_term import LEAST_DAYS
from wind_physics.notes import prefixed
from wind_physics.places import cell_sizes, places_of
from wind_physics.wind.record import heights, measurements, step_hours
from windyield.execution.blocks import loaded
from windyield.library.climate import Hubs, contexts, wind_climate
from windyield.library.frequency_tables import open_climate
from windyield.library.points import FlowPoints, position_of
from windyield.library.results import noted, notes_of
from windyield.library.wind import listed_files, open_wind, source_kind

NOTABLE_ERROR = 0.03  # of a predicted mean speed: a mast's own uncertainty
NOTABLE_VEER = 25.0  # degrees between two masts: more than hills or heights usually give
LEAST_SHARED = 0.9  # of the longer record, for two uncorrected masts to be of one period
_OF_A_PAIR = ("from", "to", "measured", "predicted", "cross_height", "cross_days", "cross_basis")


def label_of(name: str) -> str:
    return f"Mast {name!r}: "


@contextmanager
def of_mast(name: str) -> Iterator[None]:
    """Errors within say which mast they are about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{label_of(name)}{error}") from error


def with_name(wind: xr.Dataset, name: str) -> xr.Dataset:
    """With notes that say which mast they are about."""
    return noted(wind, *(prefixed(label_of(name), note) for note in notes_of(wind)))


@dataclass(frozen=True, eq=False)
class NamedMast:
    name: str
    wind: xr.Dataset | None  # None for frequency tables
    tables: Mapping[str, Any]  # `files` and the other keys of those
    sectors: int
    profile: Mapping[str, Any]
    _climates: dict[float | None, xr.Dataset] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, given: Any, sectors: int, profile: Mapping[str, Any]) -> "NamedMast":
        """`given` is a wind, what `open_wind` or `open_climate` takes, or a dict of their keys with `files`."""
        keys = dict(given) if isinstance(given, dict) else {"files": given}
        with of_mast(name):
            data = keys.pop("files", None)
            is_held = isinstance(data, xr.Dataset | xr.DataArray | pd.DataFrame)
            if not is_held and source_kind(listed_files(data, "local_flow")[0]) == "tab":
                return cls(name, None, keys | {"files": data}, sectors, profile)
            is_open = "wind_source" in getattr(data, "attrs", {})
            wind = open_wind(data, **{"source": None if is_open else "mast"} | keys)
            if cell_sizes(wind) or "mast" not in wind.attrs["wind_source"]:
                raise InputError(
                    'it is not the measured wind of one place. If it is, open it with source="mast".'
                )
            return cls(name, loaded("Reading wind", wind), {}, sectors, profile)

    def climate(self, height: float | None = None) -> xr.Dataset:
        """By default at its top level."""
        if height not in self._climates:
            with of_mast(self.name):
                if self.wind is None:
                    keys = {key: value for key, value in self.tables.items() if key != "files"}
                    found = open_climate(self.tables["files"], height, self.sectors, **keys, **self.profile)
                else:
                    level = height or max(heights(self.wind, "speed"))
                    found = wind_climate(self.wind, level, self.sectors, **self.profile)
            self._climates[height] = found
        return self._climates[height]

    @property
    def position(self) -> tuple[float, float]:
        problem = (
            f"Mast {self.name!r} has no position, and its files do not say. Give its latitude and longitude."
        )
        return position_of(self.climate(), problem)

    @property
    def is_long_term(self) -> bool:
        """Frequency tables are taken as whole years."""
        return self.wind is None or contexts(self.climate())[0][0].long_term_years is not None

    def hours(self, height: float, speed_up: Array) -> pd.DataFrame:
        """The hourly means of what it measured, carried to a height and multiplied by each sector's speed-up.

        `vector` is the wind as a complex number, and 0 without a direction.
        """
        if self.wind is None:
            return pd.DataFrame({"speed": [], "vector": []}, pd.DatetimeIndex([]))
        hub = Hubs.of(measurements(self.wind), height, self.profile, "local_flow").steps()[height]
        # A step without a direction has the mean of the sectors.
        factors = np.append(speed_up, self.mean_speed(height, speed_up) / self.mean_speed(height, 1))
        speed = hub["speed"].to_series() * factors[sector_of(hub["direction"].values, self.sectors)]
        vector = np.nan_to_num(speed.to_numpy() * np.exp(1j * np.radians(hub["direction"].values)))
        steps = pd.DataFrame({"speed": speed, "vector": vector}).dropna()
        return steps.groupby(pd.DatetimeIndex(steps.index).floor("h")).mean()

    def mean_speed(self, height: float, speed_up: Any) -> float:
        """That of its climate."""
        return float((self.climate(height)["sector_moments"].isel(power=0).values * speed_up).sum())

    @property
    def step(self) -> float:
        """The hours that one of `hours` stands for."""
        return 1.0 if self.wind is None else max(step_hours(measurements(self.wind)["time"].values), 1.0)


FlowFrom = Callable[[NamedMast, Sequence[float], FlowPoints, Array], xr.Dataset]


def cross_prediction(masts: Sequence[NamedMast], flow_from: FlowFrom | None) -> xr.Dataset:
    """Along `pair`, with notes. Without `flow_from` the wind is the same everywhere."""
    rows, notes = [], list[str]()
    for source, target in itertools.permutations(masts, 2):
        row, remarks = _predicted(source, target, flow_from)
        rows.append({"from": source.name, "to": target.name} | row)
        notes += remarks
    table = xr.Dataset({key: ("pair", [row[key] for row in rows]) for key in _OF_A_PAIR})
    table["cross_error"] = errors = table["predicted"] / table["measured"] - 1
    if (abs(errors) > NOTABLE_ERROR).any():
        worst = table.isel(abs(errors).argmax(["pair"]))
        notes.append(
            f"Mast {worst['from'].item()!r} predicts mast {worst['to'].item()!r} with an error of "
            f"{worst['cross_error'].item():+.1%}. Either the flow misses something between them, or a mast is at "
            "fault: check their heights, positions and calibrations. P90 takes the error as the flow's."
        )
    return noted(table, *notes)


def masts_facts(
    given: Mapping[str, tuple[Mapping[str, Any], xr.Dataset]], flow: xr.Dataset
) -> dict[str, Any]:
    """What several masts add to `wind` in summary.json, from each one's facts and climate and a farm's flow."""
    masts = []
    for name, (own, climate) in given.items():
        east, north = (each.item() for each in places_of(climate).degrees())
        weight = flow["mast_weight"].sel(mast=name).mean().item()
        masts.append({"name": name, "longitude": east, "latitude": north, "weight": weight, **own})
    columns = {
        name.removeprefix("cross_"): flow[name].values.tolist() for name in (*_OF_A_PAIR, "cross_error")
    }
    pairs = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return {"files": sum(each["files"] for each in masts), "masts": masts, "cross_prediction": pairs}


def _predicted(
    source: NamedMast, target: NamedMast, flow_from: FlowFrom | None
) -> tuple[dict[str, Any], list[str]]:
    height, even = target.climate().attrs["hub_height"], np.ones(source.sectors)
    row = {
        "measured": np.nan,
        "predicted": np.nan,
        "cross_height": height,
        "cross_days": 0.0,
        "cross_basis": "none",
    }
    untested = f"Mast {source.name!r} cannot predict mast {target.name!r}"
    try:
        source.climate(height)
    except InputError as error:
        return row, [f"{untested} at {height:g} m. {error}"]
    speed_up = even
    if flow_from:
        position = dict(zip(("longitude", "latitude"), np.array(target.position)[:, None], strict=True))
        point = FlowPoints("mast", {"mast": xr.Variable("mast", [target.name])}, np.array([height]), position)
        speed_up = flow_from(source, [height], point, np.zeros(1, bool))["speed_up"].values.ravel()

    measured, predicted = target.hours(height, even), source.hours(height, speed_up)
    shared = measured.index.intersection(predicted.index)
    row["cross_days"] = days = len(shared) * max(source.step, target.step) / 24
    lengths = sorted([len(measured) * target.step / 24, len(predicted) * source.step / 24])
    are_long_term, notes = source.is_long_term and target.is_long_term, []
    pair = " and ".join(sorted(map(repr, (source.name, target.name))))
    if not are_long_term and days < LEAST_SHARED * lengths[1]:
        notes.append(
            f"Masts {pair} measured at different times, so their turbines get the weather of different periods. "
            "Correct both with [long_term]."
        )
    if days >= LEAST_DAYS or (days > lengths[0] / 2 and not are_long_term):
        both = {"measured": measured.loc[shared], "predicted": predicted.loc[shared]}
        means = {name: each["speed"].mean() for name, each in both.items()}
        veer = abs(np.angle(np.vdot(*(each["vector"] for each in both.values())), deg=True))
        if veer > NOTABLE_VEER:
            notes.append(
                f"The vanes of masts {pair} differ by about {round(veer, -1):.0f} degrees in the same hours, so their "
                "turbines get different roses, speed-ups and wakes. Check them, and give one a direction_offset."
            )
        return row | means | {"cross_basis": "concurrent"}, notes
    if are_long_term:
        means = {"measured": target.mean_speed(height, 1), "predicted": source.mean_speed(height, speed_up)}
        return row | means | {"cross_basis": "long term"}, notes
    return row, [*notes, f"{untested}: they share only {days:.0f} days. The pair does not count in P90."]
