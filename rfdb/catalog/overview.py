"""Counts and date ranges that describe a whole catalog."""

from typing import Any

from rfdb.catalog.connection import Catalog


def holdings(catalog: Catalog) -> dict[str, int]:
    counts = {
        table: catalog.value(f"SELECT count(*) FROM {table}")
        for table in ("files", "events", "stations")
    }
    accepted, rejected = catalog.execute(
        "SELECT total(n_accepted), total(n_rejected) FROM current_selections"
    ).fetchone()
    return counts | {"RFs accepted": int(accepted), "RFs rejected": int(rejected)}


def grade_counts(catalog: Catalog) -> dict[str, int]:
    return dict(
        catalog.execute("SELECT grade, count(*) FROM station_results GROUP BY 1 ORDER BY 1")
    )


def skip_counts(catalog: Catalog) -> dict[str, int]:
    """As in the view `skipped`, less the pairs that have no record, which may be millions."""
    rows = catalog.execute(
        "SELECT reason, count(*) FROM (SELECT reason FROM file_problems UNION ALL "
        "SELECT reason FROM rfs JOIN station_stages USING (station_id, settings_id) "
        "WHERE stage = 'rf' AND reason IS NOT NULL AND reason != 'no_data') "
        "GROUP BY 1 ORDER BY 2 DESC, 1"
    )
    return dict(rows)


def has_results(catalog: Catalog) -> bool:
    return bool(catalog.value("SELECT 1 FROM current_selections WHERE n_verdicts"))


def time_ranges(catalog: Catalog) -> dict[str, Any]:
    """The first and last day of the records and of the events, and a typical reason to skip."""
    return catalog.rows(
        "SELECT * FROM (SELECT date(min(start_time), 'unixepoch') AS data_from, "
        "date(max(end_time), 'unixepoch') AS data_to FROM spans), "
        "(SELECT count(*) AS n_events, date(min(time), 'unixepoch') AS events_from, "
        "date(max(time), 'unixepoch') AS events_to FROM events), "
        "(SELECT (SELECT reason || ' (' || note || ')' FROM rfs WHERE reason != 'no_data' "
        "GROUP BY reason ORDER BY count(*) DESC) AS pair_problem), "
        "(SELECT (SELECT path || ': ' || detail FROM file_problems JOIN files ON id = file_id "
        "ORDER BY path) AS file_problem)"
    )[0]
