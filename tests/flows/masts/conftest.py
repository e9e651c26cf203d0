import numpy as np
import pandas as pd
import pytest

from tests.opened_site import OpenedSite
from windyield.study import build_study


def weather(steps, seed, memory):
    """A standard normal series that forgets its past over about `memory` steps."""
    noise = np.random.default_rng(seed).normal(size=steps + 5 * memory)
    series = np.convolve(noise, np.exp(-np.arange(5 * memory) / memory), "valid")[:steps]
    return series / series.std()


@pytest.fixture(scope="session")
def campaign():
    """Make the table of a healthy mast on ground with a roughness of 0.05 m."""

    def make(days=20, start="2021-03-05", minutes=10, seed=0):
        steps, memory = days * 1440 // minutes, 600 // minutes
        east, north = 5 * weather(steps, seed, memory) + 3, 5 * weather(steps, seed + 1, memory)
        speed = np.hypot(east, north) + 0.6
        table = pd.DataFrame(
            {
                "WS80m": speed,
                "WS40m": speed * np.log(40 / 0.05) / np.log(80 / 0.05),
                "WD78m": np.degrees(np.arctan2(-east, -north)) % 360,
            },
            pd.date_range(start, periods=steps, freq=f"{minutes}min", name="Timestamp"),
        )
        return table.round(4)

    return make


@pytest.fixture
def site(tmp_path):
    """Open a site from tables, texts or paths, with the given tables of a study."""

    def opened(*files, wind=None, **tables):
        paths = []
        for number, file in enumerate(files):
            paths.append(tmp_path / f"mast{number}.csv")
            if isinstance(file, pd.DataFrame):
                file.to_csv(paths[-1])
            elif isinstance(file, str):
                paths[-1].write_text(file, encoding="utf-8")
            else:
                paths[-1] = file
        study = {"wind": {"files": ["*"], **(wind or {})}, "turbines": [{"model": "generic-3.6mw"}], **tables}
        return OpenedSite(paths, build_study(study, tmp_path, "study"))

    return opened


@pytest.fixture
def removed():
    """What a site's checks took from each sensor that lost anything."""
    return lambda site: {
        s["name"]: s["removed"] for s in site.statistics["quality"]["sensors"] if s["removed"]
    }
