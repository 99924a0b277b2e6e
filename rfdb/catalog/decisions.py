"""A person's decisions, and what became of each event at a station."""

from collections import defaultdict
from typing import Any

from rfdb.catalog.connection import Catalog

Row = dict[str, Any]


def all_decisions(catalog: Catalog) -> list[Row]:
    return catalog.rows(
        "SELECT id, action, network, station, "
        "strftime('%Y-%m-%dT%H:%M:%fZ', event_time, 'unixepoch') AS event_time, rf_inputs AS rf, "
        "phase, h_km, vpvs, reason, made_at FROM decisions ORDER BY id"
    )


def delete_decision(catalog: Catalog, decision_id: int) -> bool:
    return catalog.execute("DELETE FROM decisions WHERE id = ?", [decision_id]).rowcount > 0


def find_rf(catalog: Catalog, name: str) -> Row | None:
    """The columns of a decision on the RF with this id or fingerprint."""
    query = (
        "SELECT network, station, time AS event_time, phase, "
        "CASE WHEN event_id IS NULL THEN inputs END AS rf_inputs FROM rfs "
        "JOIN stations ON stations.id = station_id LEFT JOIN events ON events.id = event_id "
        "WHERE reason IS NULL AND "
    )
    found = catalog.rows(query + ("rfs.id = ?" if len(name) < 16 else "inputs = ?"), [name])
    return found[0] if found else None


def station_result(catalog: Catalog, station_id: int) -> Row:
    return catalog.rows("SELECT * FROM current_results WHERE station_id = ?", [station_id])[0]


def station_outcomes(catalog: Catalog, station_id: int) -> list[Row]:
    """Each RF and skipped pair under the settings last used. `accepted` is None if not judged."""
    return catalog.rows(
        "SELECT rfs.id AS rf_id, event_id, events.time AS event_time, magnitude, phase, source, "
        "reason, note, distance_deg, gauss_a, accepted, flags FROM rfs "
        "LEFT JOIN events ON events.id = event_id "
        "LEFT JOIN verdicts ON verdicts.rf_id = rfs.id "
        " AND selection_id = (SELECT id FROM current_selections WHERE station_id = :id) "
        "WHERE station_id = :id AND (settings_id IS NULL OR settings_id = "
        " (SELECT settings_id FROM station_stages WHERE station_id = :id AND stage = 'rf')) "
        "ORDER BY events.time, phase, rfs.id",
        {"id": station_id},
    )


def failed_checks(catalog: Catalog, station_id: int) -> dict[int, dict[str, tuple[float, float]]]:
    """By RF id and rule, the value and the limit that it missed."""
    failed: dict[int, dict[str, tuple[float, float]]] = defaultdict(dict)
    for rf_id, rule, value, limit in catalog.execute(
        "SELECT rf_id, rule, value, limit_value FROM qc_checks WHERE NOT passed "
        "AND selection_id = (SELECT id FROM current_selections WHERE station_id = ?)",
        [station_id],
    ):
        failed[rf_id][rule] = value, limit
    return failed
