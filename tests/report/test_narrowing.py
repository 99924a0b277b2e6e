"""A site of some stations shows no others."""

import json
import sqlite3
from contextlib import closing

from rfdb.catalog.access.opening import open_for_reading
from rfdb.catalog.report.narrowing import narrowed
from tests.report.browsing import ask, cells, naming


def test_no_page_or_query_has_another_station_and_the_whole_site_comes_back(visit, copy, tmp_path):
    site = tmp_path / "site"
    assert {"imaging.html", "query.html"} <= {*naming(site, r"SY\.C\b")}
    with closing(sqlite3.connect(copy.path)) as catalog, catalog:
        note = "its own RFs add nothing: H is from SY.C, é"
        doubts = json.dumps([["from_neighbours", note]])
        catalog.execute("UPDATE results SET note = ?, doubts = ?", [f"{note}; thin", doubts])
    copy.report(station=["A", "B"])
    assert "SY.A.html" in naming(site, "H is from its neighbours; thin")
    assert naming(site, r"SY\.C\b|=1\+1") == []
    assert "imaging.html" in naming(site, "Part of a study")
    page = visit(site / "query.html", fragment="#sql=")
    views = ("station_results", "rf_summary", "all_results", "velocity_models")
    ask(page, " UNION ALL ".join(f"SELECT DISTINCT station FROM {view}" for view in views))
    assert sorted(cells(page)) == [["A"]] * 4 + [["B"]] * 4
    ask(page, "SELECT DISTINCT detail FROM station_doubts")
    assert cells(page) == [["its own RFs add nothing: H is from its neighbours"]]
    copy.report()
    assert "imaging.html" in naming(site, r"SY\.C\b") and not naming(site, "Part of a study")


def test_nodes_are_kept_near_the_stations_and_the_catalog_is_left_as_it_was(study):
    query = "SELECT min(longitude), max(longitude) FROM ccp_moho"
    with open_for_reading(study.path) as catalog:
        [(west, east)] = catalog.tuples(query)
        with narrowed(catalog, ["SY.C"]):
            [(near_west, near_east)] = catalog.tuples(query)
        assert catalog.tuples(query) == [(west, east)]
    # Halfway from B at 20.5°E to C at 21°E, less the margin.
    assert west < 20.5 < near_west < near_east == east
