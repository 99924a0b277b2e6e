"""The size of the site's largest pages, and how long headless Chromium takes to draw them."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import Browser, sync_playwright

from benchmarks import networks
from benchmarks.common import Row, run_rfdb, time_row

_MANY_RFS, _COPIES, _FEW_EVENTS, _USUAL_EVENTS = 1000, 40, 10, 40
_ARCHIVE_RFS = 250_000
_OVER_ALL_RFS = "SELECT network, station, count(*), avg(snr) FROM rf_summary GROUP BY 1, 2"


def write_study(folder: Path, n_sites: int, copies: int, n_events: int) -> Path:
    """A computed catalog with no site yet."""
    quakes = networks.write_events(data := folder / "data", n_events)
    networks.write_stations(data, networks.sites()[:n_sites], quakes, range(copies), 1)
    run_rfdb("run", data, "--db", folder / "c.db", "--no-report")
    return folder / "c.db"


def multiply_rfs(path: Path, total: int) -> None:
    """Repeat a catalog's RFs, without traces, for later events and with other numbers."""
    with closing(sqlite3.connect(path)) as catalog, catalog:
        [(n_rfs, last_rf, last_event)] = catalog.execute(
            "SELECT count(*), max(id), (SELECT max(id) FROM events) FROM rfs"
        )
        measures = ("distance_deg", "back_azimuth_deg", "slowness_s_km", "snr", "fit_percent")
        varied = ", ".join(f"{name} * (1 + random() / 1e20)" for name in measures)
        kept = "station_id, phase, settings_id, source, inputs, gauss_a, revision, version"
        for copy in range(1, -(-total // n_rfs)):
            catalog.executescript(f"""
                INSERT INTO events (id, time, latitude, longitude)
                SELECT id + {copy * last_event}, time + {copy} * 1e7, latitude, longitude
                FROM events WHERE id <= {last_event};
                INSERT INTO rfs (id, event_id, {kept}, {", ".join(measures)})
                SELECT id + {copy * last_rf}, event_id + {copy * last_event}, {kept}, {varied}
                FROM rfs WHERE id <= {last_rf} LIMIT {total - copy * n_rfs};
                INSERT INTO verdicts (selection_id, rf_id, accepted, flags)
                SELECT selection_id, rfs.id, accepted, flags
                FROM verdicts JOIN rfs ON rfs.id = rf_id + {copy * last_rf}
                WHERE rf_id <= {last_rf};
            """)


def drawing_s(browser: Browser, path: Path, sql: str = "") -> float:
    """From the start of loading until the last figure is painted; the best of three fresh tabs."""
    times_s = []
    for _ in range(3):
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(f"{path.as_uri()}#{urlencode({'sql': sql})}" if sql else path.as_uri())
        done = "answered" if sql else "drawn"
        page.wait_for_function(f"document.body.dataset.{done}", polling="raf")
        assert not sql or page.locator("#rows tbody tr").count(), page.inner_text("#problem")
        painted = "new Promise(done => requestAnimationFrame(() => done(performance.now())))"
        times_s.append(page.evaluate(painted) / 1000)
        page.close()
    return min(times_s)


def size_row(case: str, path: Path) -> Row:
    return Row(case, f"{path.stat().st_size / 1e6:.2f} MB")


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        usual = write_study(folder / "usual", networks.N_SITES, 1, _USUAL_EVENTS)
        run_rfdb("report", "--db", usual, "--site", folder / "warm")
        building_s = run_rfdb("report", "--db", usual).wall_s
        run_rfdb("report", "--db", write_study(folder / "busy", 1, 1, _MANY_RFS))
        [station] = (folder / "busy" / "site" / "stations").iterdir()
        assert station.read_text("utf-8").count("<tr data-action") == _MANY_RFS
        wide = write_study(folder / "wide", networks.N_SITES, _COPIES, _FEW_EVENTS)
        run_rfdb("report", "--db", wide)
        run_rfdb("demo", folder / "demo")
        run_rfdb("report", "--db", folder / "demo" / "catalog.db", "--single-file")
        overview = wide.with_name("site") / "index.html"
        overview_s = drawing_s(browser, overview)
        multiply_rfs(wide, _ARCHIVE_RFS)
        run_rfdb("report", "--db", wide)
        query_s, rows_s = (
            drawing_s(browser, overview.with_name("query.html"), sql)
            for sql in (_OVER_ALL_RFS, "SELECT * FROM rf_summary")
        )
        return [
            Row("`rfdb report` for 50 stations × 40 RFs, from nothing", f"{building_s:.2f} s"),
            size_row("The page of a station with 1,000 RFs", station),
            time_row("That page, drawn in Chromium", drawing_s(browser, station)),
            time_row("The overview of 2,000 stations, drawn", overview_s),
            time_row("The Query page, from opening to an answer over 250,000 RFs", query_s),
            time_row("The same for all of their rows and columns", rows_s),
            size_row("The demo as one file", folder / "demo" / "site.html"),
        ]
