"""The Query page, in a browser, against the catalog itself."""

import base64
import csv
import json
import shutil
import zlib

import pytest
from typer.testing import CliRunner

from docs import reference
from rfdb.catalog.report import view_copies
from rfdb.cli.main import app
from tests.report.browsing import ask, cells, click_at, downloaded, plot

MAP = "The rows on the map"
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"


def roughly(value):
    """Versions of SQLite add up in different ways."""
    return pytest.approx(value, rel=1e-12) if isinstance(value, float) else value


def copies(site):
    """By view, the bytes of its SQLite file."""
    found = {}
    for view in reference.PUBLIC_VIEWS:
        [path] = site.glob(f"assets/{view}.*.js")
        packed = json.loads(path.read_text().partition(" = ")[2].rstrip(";\n"))["packed"]
        found[view] = zlib.decompress(base64.b64decode(packed))
    return found


def test_every_public_column_has_a_meaning():
    for view, columns in reference.view_columns().items():
        unexplained = set(columns) - reference.PUBLIC_VIEWS[view].meanings.keys()
        assert not unexplained, f"Explain these in schema.sql, above the view {view}."


def test_the_cookbook_and_every_view_give_the_rows_of_rfdb_sql(visit, study):
    page = visit("query.html", fragment="#sql=SELECT+6*7")
    page.wait_for_selector("#rows td >> text='42'")
    whole = [f"SELECT * FROM {view}" for view in reference.PUBLIC_VIEWS if view != "skipped"]
    queries = [each for each in reference.questions().values() if "min(detail)" not in each]
    queries += [
        "SELECT network, station, event_time, reason FROM skipped",
        "SELECT log(100), floor(2.5) / 4, count(*) FROM station_results WHERE n_rf = '12'",
    ]
    n_rows = 0
    for sql in (*whole, *queries):
        printed = CliRunner().invoke(app, ["sql", sql, "--db", str(study.path), "--json"])
        expected = [list(row.values()) for row in json.loads(printed.stdout)]
        rows = page.evaluate("async sql => (await rfdb.database.query(sql)).rows", sql)
        assert len(rows) == len(expected), sql
        if "ORDER BY" in sql:  # Ties may fall either way.
            rows, expected = (sorted(each, key=lambda r: str(r[:2])) for each in (rows, expected))
        assert rows == [list(map(roughly, row)) for row in expected], sql
        n_rows += len(rows)
    assert n_rows > 100


def test_names_stay_text_and_rows_sort_link_and_are_mapped(visit, tmp_path):
    page = visit("query.html")
    ask(page, """SELECT station, '=1+1' AS "<i>", -longitude AS west FROM station_results""")
    page.click("#rows th >> text=west")
    assert [row[0] for row in cells(page)] == ["C", "B", "<b>=1+1", "A"]
    assert page.locator("#rows :is(b, i)").count() == 0
    text = downloaded(page, "#save-rows", tmp_path / "rows.csv").read_text("utf-8-sig")
    table = list(csv.reader(text.splitlines()))
    assert (table[0], table[3]) == (["station", "<i>", "west"], ["<b>=1+1", "'=1+1", "-20.2"])
    assert page.get_attribute("#rows a >> nth=0", "href") == "stations/SY.C.html"
    dots, marks = plot(page, MAP).evaluate(
        "plot => plot._fullData.slice(-2).map(t => [...t.x].map((x, i) => [x, t.y[i]]))"
    )
    assert marks == [pytest.approx(each, abs=1e-3) for each in dots]
    click_at(page, MAP, *marks[2])
    page.wait_for_url("**/stations/SY.B.html")


def test_mistakes_are_explained_and_an_endless_query_stops(visit):
    page = visit("query.html", fragment="#sql=")
    for sql, words in {
        "SELECT * FROM station_result": "Did you mean station_results?",
        "SELECT * FROM files": "no view named files",
        "SELECT hkm FROM station_results": "Did you mean h_km?",
        "SELECT station, FROM station_results": 'cannot be read at "FROM"',
        "DELETE FROM station_results": "Only reading",
        "SELECT 1; SELECT 2": "one query at a time",
        "-- nothing": "Type a SELECT",
    }.items():
        ask(page, sql)
        assert words in page.inner_text("#problem") and not page.is_visible("#rows")
    page.fill("#sql", ENDLESS)
    page.click("#run")
    page.click("#stop")
    page.wait_for_selector("#status >> text=Stopped")
    ask(page, "SELECT count(*) FROM rf_summary, station_results; -- all")
    assert cells(page) == [["144"]] and not page.is_visible("#problem")
    ask(
        page, "SELECT a.rf_id * 100 + b.rf_id FROM rf_summary AS a, rf_summary AS b ORDER BY 1 DESC"
    )
    page.click("#rows th")
    page.click("#more")
    assert (len(cells(page)), cells(page)[0]) == (1000, ["101"])


def test_a_link_carries_its_query_even_in_the_single_file(visit, copy, tmp_path):
    copy.report(single_file=True)
    assert "sql-wasm" not in (tmp_path / "site/index.html").read_text("utf-8")
    shutil.rmtree(tmp_path / "site")
    page = visit(tmp_path / "site.html", framed=True, fragment="#query.html")
    ask(frame := page.frame_locator("iframe"), "SELECT '#&% é' || max(station) FROM rf_summary")
    page.reload()
    frame.locator("#rows >> text='#&% éC'").wait_for()


def test_the_copies_follow_the_catalog_hold_nothing_private_and_can_be_left_out(copy, tmp_path):
    site, before = tmp_path / "site", copies(tmp_path / "site")
    copy.pick("SY.A", 34, reason="as in /home/secret/notes.txt")
    copy.flag("SY.A", event="2020-01-03T03:00", reason="noisy")
    copy.report()
    after = copies(site)
    assert after["rf_summary"] != before["rf_summary"] and b"notes.txt" in after["station_results"]
    assert b"a file" in after["skipped"] and not any(b"secret" in each for each in after.values())
    copy.report(settings={"report.query": False})
    assert not [*site.glob("query.html"), *site.glob("assets/sql*"), *site.glob("assets/rf_*")]
    assert "query.html" not in (site / "index.html").read_text("utf-8")


def test_a_view_that_is_cut_or_too_large_says_so(visit, study, tmp_path, monkeypatch):
    monkeypatch.setattr(view_copies, "MOST_ROWS", 35)
    monkeypatch.setattr(view_copies, "MOST_EMPTY_PAIRS", -1)
    study.report(tmp_path)
    ask(page := visit(tmp_path / "query.html", fragment="#sql="), "SELECT count(*) FROM rf_summary")
    assert "over 35 rows" in page.inner_text("#problem") and not page.is_visible("#rows")
    ask(page, "SELECT path FROM skipped")
    assert "lacks its no_data rows" in page.inner_text("#problem") and cells(page) == [["a file"]]


@pytest.mark.parametrize("copier", ["_copy_in_sqlite", "_copy_in_python"])
def test_only_the_changed_parts_of_the_rfs_are_copied_again(
    visit, copy, tmp_path, monkeypatch, copier
):
    monkeypatch.setattr(view_copies, "_STATIONS_IN_PART", 1)
    monkeypatch.setattr(view_copies, "_copy_in_sqlite", getattr(view_copies, copier))
    copy.report()
    before = set(tmp_path.glob("site/assets/rf_summary.*"))
    copy.flag("SY.B", event="2020-01-03T03:00", reason="noisy")
    copy.report()
    after = set(tmp_path.glob("site/assets/rf_summary.*"))
    assert len(before) == len(after) > 2 and len(after - before) == 1
    page, sql = visit(tmp_path / "site/query.html"), "SELECT rf_id, flags FROM rf_summary"
    page.wait_for_function("document.body.dataset.answered")
    rows = page.evaluate("async sql => (await rfdb.database.query(sql)).rows", sql)
    assert rows == copy.sql(sql).to_numpy().tolist()
