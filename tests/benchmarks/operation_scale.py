"""Time and memory of `windyield run` on 20 hourly years, with 50 turbines and five rules.

Usage: make bench ONLY=operation
Exits 1 at a minute or at 2 GB.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from tests.benchmarks.measure import measure_run

STUDY = """
[wind]
files = ["wind.csv"]
[mast]
longitude = 9
latitude = 52
time_zone = "UTC"
[[turbines]]
model = "generic-3.6mw"
name = "t"
hub_height = 100
[farm]
rows = 5
columns = 10
spacing = 5
[output]
directory = "results"
series = true

[[curtailment]]
name = "bats"
dates = ["04-01", "10-31"]
hours = ["sunset-1h", "sunrise"]
speed_below = 6
temperature_above = 10
[[curtailment]]
name = "noise"
turbines = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
hours = ["22:00", "06:00"]
time_zone = "Europe/Berlin"
curve = "quiet.csv"
[[curtailment]]
name = "sector"
turbines = [12, 14, 16, 18]
direction = [240, 300]
speed_above = 8
[[curtailment]]
name = "ice"
temperature_below = 0
humidity_above = 95
lasts = 3
[[curtailment]]
name = "cold"
temperature_below = -10
"""


def write_study(folder, years=20):
    times = pd.date_range("2001", f"{2001 + years}", freq="h", inclusive="left", name="time")
    noise = np.random.default_rng(1).normal(size=(4, len(times)))
    east, north, warm, moist = scipy.signal.lfilter([np.sqrt(1 - 0.97**2)], [1, -0.97], noise)
    speed = np.hypot(6 * east + 3, 6 * north)
    columns = {
        "WS100m": speed,
        "WS60m": 0.92 * speed,
        "WD100m": np.degrees(np.arctan2(-6 * east - 3, -6 * north)) % 360,
        "Temperature 2m (degC)": 9 - 10 * np.cos(times.day_of_year * 2 * np.pi / 365) + 4 * warm,
        "Humidity 2m (%)": np.clip(80 + 10 * moist, 20, 100),
    }
    pd.DataFrame(columns, times).round(2).to_csv(folder / "wind.csv")
    (folder / "quiet.csv").write_text("wind_speed,power_kw\n3,0\n5,400\n8,1600\n11,2500\n25,2500\n")
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


def main():
    with tempfile.TemporaryDirectory() as folder:
        measure_run(write_study(Path(folder), 1))  # compiles the kernels
        cost = measure_run(write_study(Path(folder)))
        print(
            pd.read_csv(Path(folder, "results/t_gross_to_net.csv"))[["step", "fraction"]].to_string(
                index=False
            )
        )
    print(f"20 years, 50 turbines, five rules: {cost}, {cost.cpu:.1f} s of CPU")
    sys.exit(cost.wall >= 60 or cost.peak >= 2e9)


if __name__ == "__main__":
    main()
