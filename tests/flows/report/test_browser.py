"""The report as a reader opens it: from a file, in Chromium."""

import base64
import csv
import io
import re
from contextlib import contextmanager

import pytest
from PIL import Image

# Chart text that is cut off at its picture's edge, or too small to read.
ILLEGIBLE = """() => [...document.querySelectorAll("svg text")].filter(text => {
    const own = text.getBoundingClientRect(), all = text.ownerSVGElement.getBoundingClientRect();
    return text.textContent && (own.height < 10 || own.left < all.left - 1 || own.right > all.right + 1
        || own.top < all.top - 1 || own.bottom > all.bottom + 1);
}).map(text => text.textContent)"""


@contextmanager
def opened(browser, directory, width=1280):
    address, problems, requests = (directory / "report.html").as_uri(), [], []
    with browser.new_context(viewport={"width": width, "height": 800}, offline=True) as context:
        page = context.new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        yield page
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


@pytest.mark.parametrize("width", [340, 768, 1440])
@pytest.mark.parametrize("results", ["map_results", "mast_results", "farm_results"])
def test_a_report_opens_offline_and_fits_the_screen(browser, request, results, width):
    directory, summary = request.getfixturevalue(results)
    with opened(browser, directory, width) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("svg").count() >= 10
        assert page.evaluate(ILLEGIBLE) == []
        top = page.locator("main > :first-child").inner_text()
        for turbine in summary["turbines"]:
            assert f"{turbine['layers']['aep_net']['mean']:,.0f}" in top
            assert [each for each in summary["warnings"] + turbine["warnings"] if each not in top] == []
        assert [each for each in summary["assumptions"] if f"{each['text']} {each['key']}" not in top] == []
        warned, figures, assumed = (
            page.locator(part).bounding_box()["y"]
            for part in (".warnings, .clear", ".tiles, .headline", ".assumed")
        )
        assert warned < figures < assumed
        for link in page.locator("nav a").all():
            assert page.locator(f"{link.get_attribute('href')} > h2").inner_text() == link.inner_text()


@pytest.mark.parametrize("results", ["map_results", "mast_results", "farm_results"])
def test_on_a4_nothing_is_cut_off_or_folded_away(browser, request, results):
    between_margins = round((210 - 24) / 25.4 * 96)
    with opened(browser, request.getfixturevalue(results)[0], between_margins) as page:
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = false)")
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") <= between_margins
        too_wide = (
            "all => all.filter(each => each.scrollWidth > each.clientWidth + 1).map(each => each.innerText)"
        )
        assert page.locator(".scroll").evaluate_all(too_wide) == []
        assert page.locator("details dl").first.evaluate("each => each.checkVisibility()")
        width, height = map(
            float, re.search(rb"MediaBox \[0 0 (\S+) (\S+)\]", page.pdf(prefer_css_page_size=True)).groups()
        )
        assert (width, height) == pytest.approx((595, 842), abs=1)


def test_the_watch_on_the_console_sees_what_a_page_tries(browser, mast_results, tmp_path):
    page = (mast_results[0] / "report.html").read_text(encoding="utf-8")
    (tmp_path / "report.html").write_text(
        page.replace("<main>", '<main><img src="logo.png">'), encoding="utf-8"
    )
    with pytest.raises(AssertionError, match="logo"), opened(browser, tmp_path):
        pass


def test_an_unproven_rotor_is_the_first_thing_on_a_phone(browser, map_results, mast_results):
    with opened(browser, map_results[0], 360) as page:
        alert = page.get_by_role("alert")
        assert "UNPROVEN" in alert.inner_text()
        assert re.search(
            r"Best by capacity factor: \.\./x .*UNPROVEN", page.locator(".headline").inner_text()
        )
        assert alert.bounding_box()["y"] < min(page.locator(".warnings").bounding_box()["y"], 400)
    assert "UNPROVEN" not in (mast_results[0] / "report.html").read_text(encoding="utf-8")


def test_names_stay_text_in_a_maps_report_and_tables(browser, map_results, hostile):
    directory, summary = map_results
    with opened(browser, directory) as page:
        assert page.locator("script").count() == 0
        assert page.title() == page.locator("h1").inner_text() == " ".join(hostile)
        turbines = page.locator(".headline tbody th").all_inner_texts()
        assert [name.split(" at ")[0] for name in turbines] == hostile
        for caption in ("By zone", "Gross to net"):
            names = page.locator("figure", has_text=caption).first.locator("tbody th").all_inner_texts()
            assert set(hostile) <= set(names)
        for image in page.locator("svg image").all():
            picture = Image.open(
                io.BytesIO(base64.b64decode(image.get_attribute("xlink:href").split(",")[1]))
            )
            assert picture.size in ((30, 20), (150, 150))  # the map's cells, or the land that is unknown
        assert page.locator("svg text.name").first.text_content().startswith("<script>")

    cells = {
        cell
        for path in directory.rglob("*.csv")
        for row in csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
        for cell in row
    }
    assert {hostile[0], "'=1+1", "../x"} <= cells
    assert not [cell for cell in cells if cell.startswith("=")]
    beside = {"out", "wind.nc", "curve.csv", "lift.toml", "atlas.tif", "zones.geojson"}
    assert {path.name for path in directory.parent.iterdir()} == beside
    assert all((directory / name).resolve().is_relative_to(directory.resolve()) for name in summary["files"])


def test_a_masts_report_has_its_checks_and_correction_and_columns_stay_text(browser, mast_results, hostile):
    directory, summary = mast_results
    with opened(browser, directory) as page:
        assert page.locator("script").count() == 0
        sensors = page.locator("figure", has_text="Sensors").locator("tbody").first
        assert set(hostile) <= set(sensors.locator("th").all_inner_texts())
        assert "200 dead" in sensors.locator("tr", has_text="=1+1").inner_text()
        correction = page.locator("section", has=page.get_by_role("heading", name="Long-term")).inner_text()
        assert f"{summary['turbines'][0]['layers']['mean_wind_speed']['mean']:.2f} m/s" in correction
        assert "reference.csv" in correction
    beside = {"results", "mast.csv", "reference.csv", "curve.csv"}
    assert {path.name for path in directory.parent.iterdir()} == beside
    assert not [path for path in directory.glob("*.csv") if ",=" in f",{path.read_text(encoding='utf-8')}"]


def rows_of(page, title):
    figure = page.locator("figure", has=page.locator("figcaption", has_text=title)).first
    return [row.split("\t") for row in figure.locator("tbody tr").all_inner_texts()]


def test_a_calibrated_farm_shows_its_levels_meter_years_and_conditions(browser, farm_results):
    directory, summary = farm_results
    farm = summary["turbines"][0]
    with opened(browser, directory) as page:
        levels = rows_of(page, "P50 to P99 of the whole farm")
        assert [row[0] for row in levels] == ["P50", "P75", "P90", "P99"]
        assert levels[2][3] == f"{farm['farm_aep_p90']:,.0f}"
        assert levels[2][3] in page.locator(".tiles > div", has_text="P90 of the farm").inner_text()
        meter = rows_of(page, "By period")
        assert [row[:2] for row in meter[:2]] == [["2015 (left out)", "15,000"], ["2016", "29,500"]]
        years = rows_of(page, "Net energy by year")
        assert [row[0] for row in years] == ["2014 (part year)", "2015", "2016", "2017", "2018", "2019"]
        fitted = sum(float(row[-1].replace(",", "")) for row in years[2:])
        assert fitted == pytest.approx(29500 + 30500 + 30000 + 29000, rel=0.002)

        names = ["風車一", "<b>", "Żółw $3$"]
        for title in ("Elevation (m)", "Wake loss of each turbine (%)"):
            assert page.locator(f'svg[aria-label="{title}"] text.name').all_text_contents() == names
        for title in ("Each turbine", "The wind at each turbine", "Extreme wind"):
            assert [row[0] for row in rows_of(page, re.compile(f"^{title}"))] == names
        assert farm["extremes"]["shortfall"] in page.locator("figure", has_text="Standard error").inner_text()
        assert [len(rows_of(page, title)) for title in ("Types of turbine", "Neighbours")] == [2, 1]
        losses = [row[0] for row in rows_of(page, "Gross to net")]
        assert {"Availability (generic)", "Electrical", "Bats", "The farm's own wakes"} <= set(losses)
