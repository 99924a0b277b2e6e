"""What the site reads."""

import json
from typing import Any

from rfdb.catalog.connection import Catalog

Row = dict[str, Any]


def station_rows(catalog: Catalog) -> list[Row]:
    """Each station's result, with `version`, which changes with all else that its page shows."""
    return catalog.rows(
        "SELECT current_results.*, peak_rank, neighbours, (SELECT group_concat(stage || "
        "settings_id || inputs) FROM station_stages WHERE station_id = current_results.station_id "
        "AND stage IN ('rf', 'quality', 'stack')) AS version "
        "FROM current_results LEFT JOIN results USING (stack_id) ORDER BY network, station"
    )


def peaks(catalog: Catalog, stack_id: int | None) -> list[Row]:
    return catalog.rows("SELECT * FROM peaks WHERE stack_id = ? ORDER BY rank", [stack_id])


def skipped_events(catalog: Catalog, station_id: int) -> list[Row]:
    """The events that have a record at a station, but no RF."""
    return catalog.rows(
        "SELECT time AS event_time, phase, reason, note FROM rfs "
        "JOIN station_stages USING (station_id, settings_id) JOIN events ON events.id = event_id "
        "WHERE station_id = ? AND stage = 'rf' AND reason IS NOT NULL ORDER BY time, phase",
        [station_id],
    )


def rule_counts(catalog: Catalog) -> list[Row]:
    return catalog.rows(
        "SELECT rule, count(*) AS checked, sum(NOT passed) AS failed FROM qc_checks "
        "WHERE selection_id IN (SELECT id FROM current_selections) GROUP BY rule ORDER BY rule"
    )


def settings_used(catalog: Catalog) -> list[dict[str, Any]]:
    """The sets of values that made the current stacks, the commonest first."""
    rows = catalog.execute(
        "SELECT parameters FROM current_stacks JOIN settings ON settings.id = settings_id "
        "GROUP BY settings_id ORDER BY count(*) DESC, parameters"
    )
    return [json.loads(parameters) for (parameters,) in rows]


def rf_sources(catalog: Catalog) -> list[str]:
    query = "SELECT DISTINCT source FROM current_rfs WHERE accepted ORDER BY source"
    return [source for (source,) in catalog.execute(query)]
