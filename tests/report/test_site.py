import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from rfdb import RfdbError, Study
from tests.ray_records import H_KM, event, write_events, write_records

PAGES = ["index.html", "network.html", "methods.html", "stations/SY.A.html"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for code, longitude in (("A", 20.0), ("B", 20.5), ("C", 21.0)):
        write_records(folder / "data", code, range(12), longitude)
    (folder / "data" / "more.csv").write_text("station,latitude,longitude\n<b>=1+1,10.4,20.2\n")
    write_events(folder / "data" / "events.xml", map(event, range(12)))
    study = Study(folder / "catalog.db")
    study.run(folder / "data", settings={"report.title": "</script><i>"})
    return study


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (path := next(found, None)):
        pytest.skip("install Chromium to test the pages in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, study):
    page, problems = browser.new_page(), []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("request", lambda r: r.url.startswith("http") and problems.append(r.url))

    def visit(name, width=1200):
        page.set_viewport_size({"width": width, "height": 1000})
        page.goto((study.path.with_name("site") / name).as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield visit
    page.close()
    assert problems == []


@pytest.mark.parametrize("name", PAGES)
def test_every_page_draws_offline_on_a_phone_and_is_accessible(visit, name):
    page = visit(name, width=390)
    assert page.locator(".js-plotly-plot").count() == page.locator("figure:visible").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert "Synthetic data" in page.inner_text("main")
    assert page.inner_text(".brand") == "</script><i>"
    for link in page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)"):
        assert Path(url2pathname(urlsplit(link).path)).is_file()
    violations = Axe().run(page, options={"preload": False}).response["violations"]
    assert [each["id"] for each in violations if each["impact"] in ("serious", "critical")] == []


def test_the_layers_switch_the_table_sorts_and_filters_and_a_marker_opens_its_station(visit):
    page = visit("index.html")
    page.click("#stations th >> nth=0")
    page.click("#stations th >> nth=0")
    assert page.inner_text("#stations td >> nth=0") == "SY.C"
    page.select_option("#grades", "CX")
    assert page.locator("#stations tbody tr:visible td:first-child").all_inner_texts() == [
        "<b>=1+1"
    ]
    page.click("button[data-layer] >> text=Vp/Vs")
    marker = page.wait_for_selector("figure:visible .scatterlayer .point")
    marker.scroll_into_view_if_needed()
    assert page.text_content("figure:visible h2") == "Vp/Vs"
    box = marker.bounding_box()
    page.mouse.move(box["x"] + 4, box["y"] + 4)
    page.wait_for_selector(".hovertext")
    page.mouse.click(box["x"] + 5, box["y"] + 5)
    page.wait_for_url("**/stations/SY.*.html")


def test_moving_over_the_surface_moves_the_predicted_times(visit):
    page = visit("stations/SY.A.html")
    ps_s = "document.querySelectorAll('.plot')[1]._fullData.find(t => t.name == 'Ps').x[0]"
    assert page.evaluate(ps_s) == pytest.approx(4.26, abs=0.1)
    page.hover(".nsewdrag >> nth=0", force=True)
    page.wait_for_function(f"{ps_s} > 6")


def test_decisions_made_in_the_browser_are_applied_by_flag(visit, study, tmp_path):
    page = visit("stations/SY.B.html")
    page.check("input[data-action] >> nth=2")
    with page.expect_download() as download:
        page.click("#save-review")
    download.value.save_as(tmp_path / "decisions.csv")
    copy = Study(shutil.copy(study.path, tmp_path))
    copy.flag_from(tmp_path / "decisions.csv")
    rejected = copy.sql("SELECT station, date(event_time) FROM rf_summary WHERE NOT accepted")
    assert rejected.to_numpy().tolist() == [["B", "2020-01-03"]]


def test_the_single_file_draws_and_leads_to_its_stations(visit, study):
    study.report(single_file=True)
    page = visit("index.html")
    page.goto(study.path.with_name("site.html").as_uri())
    frame = page.frame_locator("iframe")
    frame.locator("body[data-drawn] a >> text=SY.B").click()
    frame.locator("body[data-drawn] h1 >> text=SY.B").wait_for()
    assert frame.locator(".js-plotly-plot").count() >= 6


def test_a_users_lines_earlier_results_and_template_appear(study, tmp_path):
    (tmp_path / "faults.json").write_text('{"type":"LineString","coordinates":[[20,9],[21,11]]}')
    (tmp_path / "old.csv").write_text("Station;H (km)\nA;36,0\nB;-\nZ;20\n")
    (tmp_path / "rfdb-templates").mkdir()
    (tmp_path / "rfdb-templates" / "methods.html").write_text("Mine, with {{ version }}")
    copy = Study(shutil.copy(study.path, tmp_path))
    copy.compute(settings={"hk.vp_km_s": 6.5})
    copy.report(settings={"report.overlay": "faults.json", "report.compare": "old.csv"})
    index, network, methods = ((tmp_path / "site" / name).read_text("utf-8") for name in PAGES[:3])
    assert '"Overlay"' in index
    assert "Against earlier results" in network
    assert "Against other settings" in network
    assert methods.startswith("Mine, with")


def test_only_rfdbs_own_pages_are_removed_and_no_path_is_shared(study, tmp_path):
    (tmp_path / "stations").mkdir()
    (tmp_path / "stations" / "mine.html").write_text("mine")
    study.report(tmp_path)
    for page in tmp_path.rglob("*.html"):
        assert str(study.path.parent) not in page.read_text(encoding="utf-8")
    assert (tmp_path / "index.html").read_bytes() == (
        study.path.with_name("site") / "index.html"
    ).read_bytes()
    study.report(tmp_path, station="A")
    assert {page.name for page in (tmp_path / "stations").iterdir()} == {"SY.A.html", "mine.html"}


def test_somebody_elses_site_is_not_overwritten(study, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(RfdbError, match="not rfdb's"):
        study.report(tmp_path)


def test_figures_are_valid_plotly_and_grids_are_xarray(study):
    assert study.figure("moho_km").data[0].type == "heatmap"
    for name in ("hk", "stack", "events", "history"):
        assert study.figure(name, "SY.A").data
    at_station = study.grid().moho_km.sel(latitude=10, longitude=20.5, method="nearest")
    assert float(at_station) == pytest.approx(H_KM, abs=1)
