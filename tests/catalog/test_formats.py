"""A catalog of every released format opens whole."""

import re
import sqlite3
from contextlib import closing

import pytest

from docs.reference import PUBLIC_VIEWS
from rfdb import Study
from rfdb.catalog.access.opening import open_for_reading, open_for_writing
from tests.catalog.freeze import DUMPS

KEPT_WHOLE = (*PUBLIC_VIEWS, "decisions", "rfs", "rf_traces", "correlation_sums", "ccp_sums")


def names(connection, kind):
    rows = connection.execute("SELECT name FROM sqlite_master WHERE type = ?", [kind])
    return [name for (name,) in rows]


def contents(connection, columns=None):
    """Each table's and view's rows, in the columns given or else in all."""
    columns = columns or {
        name: [column[1] for column in connection.execute(f"PRAGMA table_info({name})")]
        for name in (*names(connection, "table"), *names(connection, "view"))
    }
    queries = {name: f"SELECT {', '.join(each)} FROM {name}" for name, each in columns.items()}
    rows = {
        name: sorted(map(repr, map(tuple, connection.execute(q)))) for name, q in queries.items()
    }
    return columns, rows


def structure(db):
    """All of the schema but its layout, its comments and the order of columns."""
    tables = {
        table.name: (
            sorted(column[1:] for column in map(tuple, table.columns)),
            sorted(tuple(row)[2:] for row in db.execute(f"PRAGMA foreign_key_list({table.name})")),
            sorted((index.columns, index.unique, index.partial) for index in table.indexes),
        )
        for table in db.tables
    }
    return tables, {view.name: re.sub(r"--.*|\s", "", view.schema) for view in db.views}


def restored(version, path):
    connection = sqlite3.connect(path)
    connection.executescript((DUMPS / f"{version}.sql").read_text("utf-8"))
    return closing(connection)


@pytest.fixture(params=sorted(each.stem for each in DUMPS.iterdir()))
def old(request, tmp_path):
    with restored(request.param, tmp_path / "old.db") as connection:
        return Study(tmp_path / "old.db"), *contents(connection)


def test_every_public_view_has_the_same_rows_and_no_table_has_fewer(old):
    study, columns, rows = old
    assert [name for name, each in rows.items() if not each] == []
    with open_for_reading(study.path) as catalog:
        whole = {name: columns[name] for name in KEPT_WHOLE if name in columns}
        now = contents(catalog.connection, whole)[1]
        counts = {name: catalog.value(f"SELECT count(*) FROM {name}") for name in rows}
    assert now == {name: rows[name] for name in whole}
    assert [name for name in rows if counts[name] < len(rows[name])] == []
    assert study.check().startswith("The catalog is sound.")


def test_its_arrays_are_read_without_the_files(old, tmp_path):
    study = old[0]
    rock = study.results().set_index("station").loc["ROCK"]
    assert rock.h_km == pytest.approx(30, abs=1)
    assert "synthetic" in rock.note
    radial = study.stream(station="SY.ROCK").select(component="R")[0]
    assert (
        abs(radial.stats.starttime + radial.times()[radial.data.argmax()] - radial.stats.onset)
        < 0.3
    )
    assert len(study.correlations()) == 2
    assert 2.5 < study.vs_volume().vs.sel(depth=2).mean() < 3.8
    assert 3 < study.phase_maps().phase_km_s.sel(period=12).mean() < 3.3
    assert (
        26
        <= study.ccp_section("line")
        .amplitude.sel(depth=slice(20, 60))
        .isel(distance=slice(8))
        .mean("distance")
        .idxmax()
        <= 34
    )
    assert study.velocity_volume().vs.notnull().any()
    study.report(tmp_path / "site")
    assert {"index", "imaging", "noise"} <= {path.stem for path in (tmp_path / "site").iterdir()}


def test_a_run_without_the_files_loses_no_result(old):
    study, columns, rows = old
    study.run(report=False)
    with open_for_reading(study.path) as catalog:
        now = contents(catalog.connection, columns)[1]
    for name in ("rf_summary", "station_results", "decisions", "dispersion_results"):
        assert len(now[name]) == len(rows[name]), name
    # Vs needs no files, and is inverted again in today's layers.
    nodes, before = (
        {tuple(row.split(", ")[:2]) for row in each["vs_models"]} for each in (now, rows)
    )
    assert nodes == before
    assert now["correlation_sums"] == rows["correlation_sums"]
    if "curve_files" not in rows:  # Format 1's correlations are of an earlier method.
        assert study.status().earlier["correlations"]


def test_a_migrated_catalog_has_the_schema_of_a_new_one(old, tmp_path):
    with open_for_writing(tmp_path / "new.db", create=True):
        pass
    with old[0].database() as migrated, Study(tmp_path / "new.db").database() as new:
        assert structure(migrated) == structure(new), "add a migration: see CONTRIBUTING.md"
