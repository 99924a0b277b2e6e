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


def event_rows(catalog: Catalog) -> list[Row]:
    """Each event that gave an RF, with the numbers of stations that have one, and a good one."""
    return catalog.rows(
        "SELECT time, count(*) AS n_rf, "
        "sum(accepted) AS n_accepted FROM current_rfs JOIN events ON events.id = event_id "
        "GROUP BY event_id ORDER BY time"
    )


def other_results(catalog: Catalog) -> list[tuple[str, str, float]]:
    """Network, station and H under the newest stored settings that are not in use."""
    rows = catalog.execute(
        "SELECT network, station, h_km FROM all_results WHERE h_km IS NOT NULL AND settings_id = "
        "(SELECT max(settings_id) FROM stacks WHERE settings_id NOT IN "
        "(SELECT settings_id FROM current_stacks)) ORDER BY 1, 2"
    )
    return [(network, station, h_km) for network, station, h_km in rows]


def stations_with_rfs(catalog: Catalog, since: float | None, until: float | None) -> set[int]:
    rows = catalog.execute(
        "SELECT DISTINCT station_id FROM current_rfs "
        "WHERE event_time >= coalesce(?, -1e12) AND event_time < coalesce(?, 1e12)",
        [since, until],
    )
    return {station_id for (station_id,) in rows}
