"""What [wind] states about any record: its kind of source, and a factor on its speeds."""

import xarray as xr

from wind_physics.wind.record import UNAPPLIED_FACTOR, scaled_record
from windyield.study.wind import WindOptions


def as_stated(record: xr.Dataset, wind: WindOptions) -> xr.Dataset:
    """For a record that is only planned from: the factor is applied as its files are read."""
    return record.assign_attrs(
        {"wind_source": wind.source or record.attrs["wind_source"], UNAPPLIED_FACTOR: wind.speed_factor}
    )


def applied(record: xr.Dataset, wind: WindOptions) -> xr.Dataset:
    """For a record whose own values are used."""
    return scaled_record(record, wind.speed_factor).assign_attrs(
        wind_source=wind.source or record.attrs["wind_source"]
    )
