"""The errors in docs/masts.md: the top height from lower ones, and one stretch of time from another.

Usage: WINDYIELD_REFERENCE_DATA=... python tests/benchmarks/mast_accuracy.py
"""

import os
from pathlib import Path

from tests.opened_site import OpenedSite
from wind_physics.climate.energy import annual_energy, bin_power
from wind_physics.datasets.climate import climate_values
from windyield.study import build_study

DATA = Path(os.environ["WINDYIELD_REFERENCE_DATA"]).resolve()
MAST = DATA / "masts/mast-80m"
TURBINE = {"model": str(DATA / "turbines/csv/NREL_Reference_5MW_126.csv"), "rotor_diameter": 126}


def assess(files, height, wind=None, **tables):
    """The mean speed and the gross energy."""
    tables = {"wind": {"files": ["*"], **(wind or {})}, "profile": {"air_density": 1.225}, **tables}
    study = build_study({**tables, "turbines": [TURBINE]}, MAST, "study")
    climate = climate_values(OpenedSite(files, study).at_hub(height).climate)
    return climate.mean_speed[0], annual_energy(climate, bin_power(study.turbines[0].load(MAST), climate))[0]


def show(case, found, truth):
    speed, energy = (ours / true - 1 for ours, true in zip(found, truth, strict=True))
    print(f"{case:58} speed {speed:+.1%}  energy {energy:+.1%}")


def demo(wind=None, **tables):
    return assess(
        [MAST / "demo_data.csv"], 80, wind, mast={"cleaning_log": "demo_cleaning_file.csv"}, **tables
    )


def main():
    checked = assess([MAST / "demo_data.csv"], 80)
    truth = demo()
    print(f"demo mast, checks alone against checks and log: energy {checked[1] / truth[1] - 1:+.2%}")
    columns = {f"Spd{height}m{boom}": {"quantity": "speed"} for height in (40, 60) for boom in "NS"}
    show(
        "demo mast, 80 m from 40 and 60 m",
        demo({"columns": columns | {"Dir38mS": {"quantity": "direction"}}}),
        truth,
    )

    def hovsore(*heights):
        return assess([DATA / f"wasp/hovsore/hoevsoere_{height}.tab" for height in heights], 100)

    for low, high in ((40, 60), (10, 60), (10, 40)):
        show(f"Hovsore, 100 m from {low} and {high} m", hovsore(low, high), hovsore(100))

    six = (["2016-06-01", "2016-11-30"], ["2016-12-01", "2017-05-31"])
    nine = (["2016-01-10", "2016-09-30"], ["2016-10-01", "2017-06-30"])  # the first holds the 20-day gap
    for campaign, other in (six, six[::-1], nine, nine[::-1]):
        truth = demo({"period": other})
        show(f"{other[0]} to {other[1]}, uncorrected", demo({"period": campaign}), truth)
        for method in ("linear", "variance-ratio"):
            long_term = {"reference": "MERRA-2*.csv", "method": method, "period": other}
            show(
                f"{other[0]} to {other[1]}, {method}", demo({"period": campaign}, long_term=long_term), truth
            )


if __name__ == "__main__":
    main()
