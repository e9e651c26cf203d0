"""The manual's commands run, its links lead somewhere, and it names every key. The scheduled walk-through is
with the Prefect tests."""

import os
import re
import subprocess
import sys
import tomllib
import typing
from pathlib import Path

import numpy as np
import pytest

from tests.manual import ROOT, blocks, commands
from tests.wind_files import month, save
from wind_physics.flags import MASKS
from windyield.study import Study, build_study
from windyield_catalogs.settings import Section

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shell(line, folder):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(line, shell=True, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def walk(heading, folder):
    for line in commands("docs/walkthroughs.md", heading, folder):
        shell(line, folder)
    section = (ROOT / "docs/walkthroughs.md").read_text().split(f"## {heading}")[1].split("\n## ")[0]
    promised = re.findall(r"`((?:region|site)/[\w./]+)`", section)
    assert promised and all((folder / name).is_file() for name in promised)


def test_the_readme(tmp_path):
    save(
        month("2021-01", lat=np.arange(56, 54.9, -0.25), lon=np.arange(7, 9.1, 0.25)), tmp_path / "era5/1.nc"
    )
    left = []
    for line in commands("README.md", None, tmp_path):
        shell(line, tmp_path) if line.startswith("windyield") else left.append(line)
    (example,) = (text for language, text in blocks("README.md") if language == "python")
    subprocess.run([sys.executable, "-c", example], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "results/V112-3450.nc").is_file()
    # CI runs the make targets, and .ci/install-check the three lines that follow them.
    assert set(left[:2]) <= set((ROOT / ".ci/run").read_text().splitlines())
    assert len(left) == 5 and left[2].startswith("python3 -m venv") and left[4].startswith("pip install")


def test_the_region_walk_through(tmp_path):
    walk("A region", tmp_path)


def test_the_mast_walk_through(reference_data, tmp_path):
    (tmp_path / "mast.csv").symlink_to(reference_data / "masts/mast-80m/demo_data.csv")
    (tmp_path / "merra2.csv").symlink_to(next((reference_data / "masts/mast-80m").glob("MERRA-2*")))
    walk("A mast", tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_study_examples_are_valid(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.is_file(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
    least = {"turbines": [{"model": "generic-2mw"}]}
    for language, text in blocks(page):
        if language == "toml" and "[rotor]" not in text:
            tables = tomllib.loads(text)
            wind = {} if "masts" in tables else {"wind": {"files": ["wind.nc"]} | tables.get("wind", {})}
            build_study(least | tables | wind, ROOT, page.name)


def keys(annotation):
    if (
        typing.get_origin(annotation) is None
        and isinstance(annotation, type)
        and issubclass(annotation, Section)
    ):
        for name, field in annotation.model_fields.items():
            yield name
            yield from keys(field.annotation)
    for argument in typing.get_args(annotation):
        yield from keys(argument)


def test_every_study_key_and_flag_is_in_the_manual():
    manual = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
    assert len(set(keys(Study))) > 80 and set(keys(Study)) - quoted == set()
    assert [name for name, mask in MASKS.items() if f"| {mask} | `{name}` |" not in manual] == []
