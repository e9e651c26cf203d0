import ast
import graphlib
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import windyield

ROOT = Path(__file__).parents[1]
PACKAGES = {"wind_physics": ROOT, "windyield_catalogs": ROOT / "catalogs", "windyield": ROOT / "flows"}
MODULES = {
    ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
    for package, root in PACKAGES.items()
    for path in (root / package).rglob("*.py")
}


def imports(module):
    """Our modules that one imports, inside functions too."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, module
            named = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in named}
    return found & MODULES.keys()


GRAPH = {module: imports(module) for module in MODULES}


def test_the_contracts_leave_out_no_module_and_make_no_exception():
    layers, vocabulary = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"][
        "contracts"
    ]
    parts = {".".join(module.split(".")[:2]) for module in MODULES}
    plain = {f"wind_physics.{name}" for name in ("errors", "notes", "constants", "layers", "flags", "places")}
    assert {each for each in parts if each.startswith("wind_physics.")} - plain == set(
        vocabulary["forbidden_modules"]
    )
    assert {each for each in parts if each.startswith("windyield.")} <= set(
        " ".join(layers["layers"]).split()
    )
    assert "ignore_imports" not in layers | vocabulary


@pytest.mark.parametrize("depth", [2, 3, 9], ids=["subpackages", "their subpackages", "files"])
def test_imports_form_no_cycle(depth):
    groups = {}
    for module, used in GRAPH.items():
        own, *others = (".".join(name.split(".")[:depth]) for name in (module, *used))
        groups.setdefault(own, set()).update(set(others) - {own})
    assert len(list(graphlib.TopologicalSorter(groups).static_order())) == len(groups)


def test_the_public_names_stay_and_exist():
    released = {"run", "InputError", "RunError", "__version__"}
    library = {
        "open_wind",
        "to_height",
        "wind_climate",
        "fit_weibull",
        "load_turbine",
        "Turbine",
        "Farm",
        "annual_energy",
        "power_series",
        "speed_up",
    }
    assert released | library <= set(windyield.__all__)
    manual = (ROOT / "docs/library.md").read_text(encoding="utf-8")
    assert [
        name for name in windyield.__all__ if not getattr(windyield, name) or f"`{name}" not in manual
    ] == []


def test_a_project_may_have_its_own_flows_and_catalogs(tmp_path):
    (tmp_path / "flows").mkdir()
    (tmp_path / "flows/__init__.py").touch()
    (tmp_path / "flows/etl.py").write_text("OWNER = 'the user'")
    (tmp_path / "catalogs.py").write_text("OWNER = 'the user'")
    script = (
        "import windyield; turbine = windyield.load_turbine('generic-2mw'); windyield.run; import flows.etl, catalogs;"
        "print(turbine.rated_power, flows.etl.OWNER, catalogs.OWNER)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "2000000.0 the user the user\n", done.stderr


def test_help_is_instant():
    script = "import sys, windyield.cli; windyield.cli.commands(['--help'], standalone_mode=False); print(*sys.modules)"
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert {"demo", "run", "init", "inspect", "turbines", "turbine", "fetch", "serve"} <= set(printed.split())
    assert not {"numpy", "pydantic", "prefect", "dask", "rich"} & set(printed.splitlines()[-1].split())


def test_no_kernel_needs_a_writable_folder():
    caching = [module for module, path in MODULES.items() if "cache=True" in path.read_text(encoding="utf-8")]
    assert caching == ["wind_physics.numerics.kernels"]
