"""The whole chain on gridded wind: beside its peers, and as years, cells and cores grow."""

import compileall
import functools
import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import xarray as xr

from tests.benchmarks.measure import in_turn, measure, measure_run
from tests.processes import dask_scheduler, dask_worker
from tests.released.history import LAST, export_release

HERE = Path(__file__).parent
FOLDER = HERE.parents[1] / ".bench"
RESULTS, CURVE = FOLDER / "results", FOLDER / "curve.csv"
HUB, DIAMETER = 110, 130
TURBINE = f'[[turbines]]\nmodel = "curve.csv"\nrotor_diameter = {DIAMETER}\nhub_height = {HUB}\n'
FARM = "[farm]\nrows = 8\ncolumns = 10\n"


def verdict(figure, least=None, most=None):
    met = figure >= least if most is None else figure <= most
    target = f"at least {least}" if most is None else f"at most {most}"
    return f"{figure:.4g} (target {target}: {'met' if met else 'MISSED'})"


@functools.cache
def files(name):
    subprocess.run([sys.executable, HERE / "bench_data.py", FOLDER / name], check=True)
    return sorted(map(str, (FOLDER / name).glob("*.nc")))


def years(count):
    return files("monthly")[: 12 * count]


@functools.cache
def prepare():
    """One curve for us and the peers; and a first run, which compiles the kernels."""
    FOLDER.mkdir(exist_ok=True)
    for package in ("flows", "catalogs", "wind_physics"):  # as pip has done for the peers
        compileall.compile_dir(FOLDER.parent / package, quiet=1)
    turbine = json.loads(
        subprocess.check_output(
            [Path(sys.executable).with_name("windyield"), "turbine", "generic-3.6mw", "--json"]
        )
    )
    speeds = np.arange(3, 25.1, 0.5)
    columns = [
        np.interp(speeds, turbine["wind_speed"], turbine[name]) for name in ("power_kw", "thrust_coefficient")
    ]
    np.savetxt(
        CURVE,
        np.transpose([speeds, *columns]),
        "%g",
        ",",
        header="Wind Speed [m/s],Power [kW],Ct [-]",
        comments="",
    )
    ours(years(1))


def settle(inputs):
    """Every job starts with its files in the system's cache, and without the last job's writes pending."""
    for name in inputs:
        with Path(name).open("rb", buffering=0) as file:
            while file.read(2**24):
                pass
    os.sync()


def ours(wind, *options, tables=TURBINE + FARM, cold=True, cores=(), through=measure_run):
    if cold:
        shutil.rmtree(RESULTS, ignore_errors=True)
    study = FOLDER / "study.toml"
    study.write_text(f"[wind]\nfiles = {json.dumps(wind)}\n{tables}")
    settle(wind if cold else [])
    return through(study, *options, cores=cores)


def our_layers():
    return xr.load_dataset(RESULTS / "curve.nc")


def peer(script, **job):
    settle([job["cutout"]] if job.get("task") == "cutout" else job["files"])
    job = json.dumps({"curve": str(CURVE), "hub": HUB, "diameter": DIAMETER} | job, default=str)
    return measure(os.environ["WINDYIELD_PEER_PYTHON"], HERE / "peers" / script, job)


def atlite():
    answer, cutout = FOLDER / "atlite.npy", FOLDER / "cutout.nc"

    def theirs(task, count):
        return peer("atlite_capacity_factor.py", task=task, files=years(count), answer=answer, cutout=cutout)

    own, other = in_turn(lambda: ours(years(1)), lambda: theirs("files", 1))
    print(f"1 year: windyield {own}, atlite {other}: {other.wall / own.wall:.2f} times as fast")
    agreement(answer)
    ours(years(5))
    size = sum(path.stat().st_size for path in RESULTS.rglob("*.counts"))
    print(
        f"  store {size / 1e9:.2f} GB for {sum(Path(name).stat().st_size for name in years(5)) / 1e9:.2f} GB of input"
    )
    if not cutout.exists():
        theirs("prepare", 5)
    own, other, floor = in_turn(
        lambda: ours(years(5)),
        lambda: theirs("cutout", 5),
        lambda: settle(years(5)) or measure(sys.executable, HERE / "decompress_only.py", *years(5)),
    )
    print(
        f"atlite from its prepared cutout {other}, windyield {own}: {other.wall / own.wall:.2f} times as fast"
    )
    agreement(answer)
    print(
        f"decompression alone {float(floor.output):.1f} s: ours is {own.wall / float(floor.output):.2f} times that"
    )


def as_python_call(study, cores):
    return measure(
        sys.executable, "-W", "ignore", "-c", "import sys, windyield; windyield.run(sys.argv[1])", study
    )


@functools.cache
def released():
    folder = FOLDER / f"release-{LAST}"
    script = export_release(folder, LAST)
    compileall.compile_dir(folder, quiet=1)

    def command(study, cores):
        return measure(sys.executable, script, "run", "--no-prefect", study)

    ours(years(1), through=command)
    return command


def five_years():
    """The command and the Python call, beside the last release and atlite."""
    jobs = [
        functools.partial(ours, years(5), through=each) for each in (released(), as_python_call, measure_run)
    ]
    answer = FOLDER / "atlite.npy"
    *own, other = in_turn(
        *jobs, lambda: peer("atlite_capacity_factor.py", task="files", files=years(5), answer=answer)
    )
    print(f"the last release {own[0]}, atlite {other}")
    for name, cost in zip(("the Python call", "the command"), own[1:], strict=True):
        print(f"{name} {cost}: over the release, time {cost.wall / own[0].wall:.2f}")
        print(f"  and memory {cost.peak / own[0].peak:.2f}")
        print(
            f"  times as fast as atlite {verdict(other.wall / cost.wall, 2)}; GB {verdict(cost.peak / 1e9, most=1)}"
        )
    agreement(answer)


def fetched():
    """The seven variables that `fetch` downloads: the log law through two levels, and air density."""
    before, now = in_turn(
        *(functools.partial(ours, files("fetched"), through=each) for each in (released(), measure_run))
    )
    print(f"5 years of seven variables {now}, with the last release {before}: {now.wall / before.wall:.2f}")


def series():
    """Every cell's hourly power, written to NetCDF: ours with wakes, atlite's without."""
    answer, tables = FOLDER / "atlite-series.nc", TURBINE + FARM + "[output]\nseries = true\n"
    own, other = in_turn(
        lambda: ours(years(1), tables=tables),
        lambda: peer("atlite_capacity_factor.py", task="series", files=years(1), answer=answer),
    )
    print(f"1 year: windyield {own}, atlite {other}\n  time {verdict(own.wall / other.wall, most=1)}")
    with xr.open_dataset(RESULTS / "curve_power.nc") as written:
        difference = float(abs(written.power.mean("time") * 8.766 / our_layers().aep_net - 1).max())
    assert difference < 0.005, difference
    print(f"  the series' mean is within {difference:.2%} of aep_net in every cell")
    five = ours(years(5), tables=tables)
    print(f"5 years {five}\n  memory over one year's {verdict(five.peak / own.peak, most=1.2)}")


def agreement(answer):
    rated = np.loadtxt(CURVE, delimiter=",", skiprows=1)[:, 1].max()
    difference = np.abs(our_layers().aep_gross.values / (rated * 8.766) / np.load(answer) - 1).max()
    assert difference < 1e-3, f"the capacity factors differ by {difference:.2%}"
    print(f"  gross capacity factors agree within {difference:.4%} in every cell")


def by_hand():
    answer, cells = FOLDER / "chain.json", np.random.default_rng(0).integers(0, 100, (12, 2)).tolist()
    own = ours(years(5), tables=TURBINE + FARM + 'wake = "jensen"\n')
    peer("windkit_pywake_chain.py", files=years(5), cells=cells, answer=answer)
    theirs, layers = json.loads(answer.read_text()), our_layers()
    pairs = [
        (layers.isel(lat=row, lon=column), cell)
        for (row, column), cell in zip(cells, theirs["cells"], strict=True)
    ]
    energy = max(abs(mine.aep_gross_weibull.item() / cell["gross"] - 1) for mine, cell in pairs)
    wakes = max(abs(mine.wake_loss.item() - cell["wake_loss"]) for mine, cell in pairs)
    assert energy < 0.005 and wakes < 0.005, (energy, wakes)
    scaled = theirs["seconds"] * 10_000
    print(f"windkit and PyWake {theirs['seconds']:.2f} s a cell, so {scaled:,.0f} s; windyield {own}")
    print(
        f"  times as fast {verdict(scaled / own.wall, 200)}; with the peers on two cores {scaled / own.wall / 2:.0f}"
    )
    print(
        f"  on {len(cells)} cells Weibull energy agrees within {energy:.2%}, wake loss within {100 * wakes:.2f} point"
    )


def growth():
    one, ten = in_turn(lambda: ours(years(1)), lambda: ours(years(10)))
    print(f"1 year {one}, 10 years {ten}")
    print(f"  memory {verdict(ten.peak / one.peak, most=1.2)}; time {verdict(ten.wall / one.wall, most=11)}")
    few, many = in_turn(lambda: ours(files("cells-10k")), lambda: ours(files("cells-100k")))
    print(
        f"7 months of 10,000 cells {few}, of 100,172 cells {many}\n  time {verdict(many.wall / few.wall, most=11)}"
    )


def globe():
    cost = ours(files("global"))
    assert our_layers().aep_net.notnull().sum() == 721 * 1440
    print(
        f"one month of 721 x 1440 cells {cost}, {cost.cpu:.0f} s of CPU\n  GB {verdict(cost.peak / 1e9, most=4)}"
    )
    again = ours(files("global"), cold=False)
    size = sum(path.stat().st_size for path in RESULTS.rglob("*.counts"))
    print(f"  again from its store of {size / 1e9:.2f} GB: {again}, {again.cpu:.0f} s of CPU")
    print(f"  {measure(sys.executable, HERE / 'task_graph.py', FOLDER / 'study.toml').output}")

    def from_store(count):
        ours(years(count))
        return ours(years(count), cold=False)

    one, ten = in_turn(lambda: from_store(1), lambda: from_store(10))
    print(f"  merging a stored month takes {(ten.cpu - one.cpu) / 108 / 10_000 * 1e6:.1f} µs of CPU a cell")


def cores():
    """Start-up is the same for every job and uses one core, so the ratio depends on the job's length."""
    one, two = in_turn(*(functools.partial(ours, years(5), cores=own) for own in ([0], [0, 1])))
    print(f"5 years on one core {one}, on two {two}\n  ratio {one.wall / two.wall:.2f}")


def cluster():
    def on(count, wind):
        """The scheduler and the command share the workers' cores."""
        import distributed

        pinned = {"preexec_fn": lambda: os.sched_setaffinity(0, range(count))}
        with ExitStack() as stack:
            address = stack.enter_context(dask_scheduler(FOLDER, **pinned))
            for number in range(count):
                stack.enter_context(dask_worker(address, FOLDER, f"worker-{number}", **pinned))
            with distributed.Client(address) as client:
                client.wait_for_workers(count)
            ours(wind[:4], "--scheduler", address)  # a standing cluster has done its imports
            return ours(wind, "--scheduler", address, cores=range(count))

    one, two = in_turn(lambda: on(1, years(5)), lambda: on(2, years(5)))
    print(f"5 years on one dask worker {one.wall:.1f} s, on two {two.wall:.1f} s")
    print(f"  ratio {one.wall / two.wall:.2f}")


def layouts():
    monthly, stepwise, daily = in_turn(
        *(functools.partial(ours, wind) for wind in (years(5), files("stepwise"), files("daily")))
    )
    print(f"5 years in monthly files {monthly}")
    print(f"  chunked one step at a time {stepwise}: {verdict(stepwise.wall / monthly.wall, most=2)}")
    print(f"  in daily files {daily}: {verdict(daily.wall / monthly.wall, most=2)}")


def update():
    wind = files("monthly")[:120]

    def one_more():
        ours(wind[:-1])
        cost = ours(wind, cold=False)
        assert "read 1 month" in cost.output
        return cost

    full, fold = in_turn(lambda: ours(wind), one_more)
    print(f"10 years {full}, their last month added {fold}\n  share {fold.wall / full.wall:.2f}")


def designs():
    turbine = '[[turbines]]\nmodel = "{}"\nhub_height = 120\n'.format
    compared = "".join(map(turbine, ("generic-2mw", "generic-3.6mw", "generic-6mw")))
    compared += f"[design]\nspacings = [4, 5, 6, 8, 10]\nbearings = {list(range(0, 180, 15))}\n"
    plain, many = in_turn(
        lambda: ours(years(5), tables=turbine("generic-3.6mw")), lambda: ours(years(5), tables=compared)
    )
    print(
        f"a plain run {plain}, 3 turbines x 5 spacings x 12 bearings {many}\n"
        f"  ratio {verdict(many.wall / plain.wall, most=3)}"
    )
