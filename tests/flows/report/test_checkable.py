"""What a lender's engineer does with the printed page: sum its budget, and multiply its steps."""

import html
import math
import re

import numpy as np
import pandas as pd
import pytest

RESULTS = ["mast_results", "farm_results"]


def rows_of(directory, title):
    """The first table under a title, as a dict of its cells by heading for each row's name."""
    page = (directory / "report.html").read_text(encoding="utf-8")
    table = re.search(rf"<figcaption>{title}.*?<table.*?</table>", page, re.S)[0]
    heads, *rows = (
        [html.unescape(re.sub("<.*?>", "", cell)) for cell in re.findall("<t[hd][ >].*?</t[hd]>", row)]
        for row in re.findall("<tr>(.*?)</tr>", table)
    )
    return {row[0]: dict(zip(heads, row, strict=True)) for row in rows}


def value(cell):
    return float(cell.replace(",", "").replace("−", "-").removesuffix("%")) / (100 if "%" in cell else 1)


@pytest.mark.parametrize("results", RESULTS)
@pytest.mark.parametrize("horizon", ["1 year", "10 years", "20 years"])
def test_the_budget_sums_to_the_deviation_behind_p90(request, results, horizon):
    directory, summary = request.getfixturevalue(results)
    terms, years = rows_of(directory, "Uncertainty of"), int(horizon.split()[0])
    total, net = terms.pop("Total"), value(rows_of(directory, "Gross to net")["Net"]["Whole farm, MWh/year"])
    shares = []
    for term in terms.values():
        share = value(term["As given"]) * value(term["Sensitivity"])
        shares.append(share / math.sqrt(years) if "a year's" in term["Of"] else share)
        assert value(term[f"Energy, {horizon}"]) == pytest.approx(shares[-1], abs=3e-4)
        assert value(term[f"MWh/year, {horizon}"]) == pytest.approx(shares[-1] * net, abs=3e-4 * net)
    deviation = math.hypot(*shares)
    assert value(total[f"Energy, {horizon}"]) == pytest.approx(deviation, abs=3e-4)
    assert value(total[f"MWh/year, {horizon}"]) == pytest.approx(deviation * net, rel=0.003)
    if years == 20:
        assert summary["turbines"][0]["layers"]["aep_uncertainty"]["mean"] == pytest.approx(
            deviation, abs=3e-4
        )
    # The straight line misses the bend of the power curve, by about half the square of the deviation.
    p90 = value(rows_of(directory, "P50 to P99")["P90"][horizon])
    assert p90 / net == pytest.approx(1 - 1.2816 * deviation, abs=deviation**2 / 2)


@pytest.mark.parametrize("results", RESULTS)
def test_the_printed_steps_multiply_to_the_mean_speed_at_the_hub(request, results):
    directory, summary = request.getfixturevalue(results)
    first, *steps = rows_of(directory, "Steps to the mean speed").values()
    speeds = value(first["Mean speed, m/s"]) * np.cumprod([value(step["Factor"]) for step in steps])
    assert speeds == pytest.approx([value(step["Mean speed, m/s"]) for step in steps], abs=0.003)
    farm = summary["turbines"][0]
    if "terrain" in farm:
        yields = farm["turbine_yields"]
        own = np.equal(yields["hub_height"], farm["hub_height"])
        assert speeds[-1] == pytest.approx(np.array(yields["mean_wind_speed"])[own].mean(), abs=0.003)
        assert [chain["hub_height"] for chain in farm["wind_steps"]] == [100, 80]
        speeds = speeds[:-1]
    assert speeds[-1] == pytest.approx(farm["layers"]["mean_wind_speed"]["mean"], abs=0.003)


def test_the_correction_shows_its_pairs_and_the_references_years(mast_results):
    directory, summary = mast_results
    found, page = (
        summary["wind"]["hubs"][0]["long_term"],
        (directory / "report.html").read_text(encoding="utf-8"),
    )
    reference = pd.read_csv(directory.parent / "reference.csv", index_col=0, parse_dates=True)["WS50m"]
    assert found["reference_years"]["year"] == [2019, 2020]
    assert found["reference_years"]["speed"] == pytest.approx(
        reference.resample("YS").mean().tolist(), rel=1e-4
    )
    assert np.mean(found["scatter"]["site"]) / np.mean(found["scatter"]["reference"]) == pytest.approx(
        1.1, abs=0.01
    )
    assert "Site at 80 m (m/s) against Reference at 50 m" in page and "Mean speed (m/s) against Year" in page


def test_the_users_terms_stay_text(mast_results, hostile):
    assert list(rows_of(mast_results[0], "Uncertainty of"))[-3:-1] == [
        f"{name} (added)" for name in hostile[:2]
    ]
    assert "<script" not in (mast_results[0] / "report.html").read_text(encoding="utf-8")


def test_the_whole_farms_losses_lead_from_its_gross_to_its_net(mast_results):
    directory, summary = mast_results
    *parts, net = (value(row["Whole farm, MWh/year"]) for row in rows_of(directory, "Gross to net").values())
    assert sum(parts) == pytest.approx(net, abs=len(parts) / 2)
    assert net == pytest.approx(summary["turbines"][0]["farm_aep_net"], abs=0.6)


def test_the_report_says_how_far_p50_is_from_net_energy(mast_results):
    directory, summary = mast_results
    page = (directory / "report.html").read_text(encoding="utf-8")
    gap, side = re.search(r"P50 is (\S+) (above|below) the net energy", page).groups()
    p50 = value(rows_of(directory, "P50 to P99")["P50"]["20 years"])
    signed = value(gap) if side == "above" else -value(gap)
    assert p50 / summary["turbines"][0]["farm_aep_net"] - 1 == pytest.approx(signed, abs=1e-4)
