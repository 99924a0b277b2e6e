"""What the site reads."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rfdb.catalog.arrays import unpack_array
from rfdb.catalog.connection import Catalog
from rfdb.catalog.rf.sensors import particle_motions
from rfdb.catalog.state import fingerprint, load_settings, station_name
from rfdb.rows import Row
from rfdb.settings.qc import RULES

if TYPE_CHECKING:
    import numpy as np

_CHOSEN = "station_id IN (SELECT value FROM json_each(?))"


def station_rows(catalog: Catalog) -> list[Row]:
    """Each station's result, with `version`, which changes with all else that its page shows.

    An event that a station did not record changes its RF stage's state, but not its selection.
    """
    return catalog.rows(
        "SELECT current_results.*, dip_deg, dip_err_deg, dip_direction_deg, fast_axis_deg, "
        "fast_axis_err_deg, delay_s, delay_err_s, "
        "(SELECT group_concat(stage || last.settings_id || CASE stage "
        " WHEN 'stack' THEN last.inputs "
        " WHEN 'quality' THEN coalesce(selections.inputs, '') || (last.inputs = '') ELSE '' END) "
        " FROM station_stages AS last LEFT JOIN selections USING (station_id, settings_id) "
        " WHERE station_id = current_results.station_id AND stage IN ('rf', 'quality', 'stack')) "
        "|| coalesce((SELECT hex(substr(profile, -500)) FROM results WHERE stack_id = "
        " current_results.stack_id AND settings_id = current_results.settings_id), '') "
        "AS version FROM current_results LEFT JOIN stacks ON stacks.id = stack_id "
        "ORDER BY network, station"
    )


def neighbours(station: Row) -> list[tuple[str, float]]:
    """The names and distances (km) of the stations with which this one was compared."""
    rows = json.loads(station["neighbours"] or "[]")
    return [(station_name(network, code), distance_km) for network, code, distance_km in rows]


def peaks(catalog: Catalog, stack_id: int | None) -> list[Row]:
    return catalog.rows("SELECT * FROM peaks WHERE stack_id = ? ORDER BY rank", [stack_id])


def named_arrays(catalog: Catalog, stack_id: int, *names: str) -> dict[str, "np.ndarray"]:
    """Some of a stack's arrays, without the cost of reading the others."""
    rows = catalog.execute(
        "SELECT name, array FROM stack_arrays "
        "WHERE stack_id = ? AND name IN (SELECT value FROM json_each(?))",
        [stack_id, json.dumps(names)],
    )
    return {name: unpack_array(blob) for name, blob in rows}


def skipped_events(catalog: Catalog, station_id: int) -> list[Row]:
    """The events that have a record at a station, but no RF.

    Why a file is unreadable is left out, since that names its path.
    """
    return catalog.rows(
        "SELECT time AS event_time, phase, reason, distance_deg, back_azimuth_deg, "
        "CASE reason WHEN 'unreadable' THEN '' ELSE note END AS note FROM rfs "
        "JOIN station_stages USING (station_id, settings_id) JOIN events ON events.id = event_id "
        "WHERE station_id = ? AND stage = 'rf' AND reason IS NOT NULL ORDER BY time, phase",
        [station_id],
    )


def skipped_version(catalog: Catalog) -> str:
    """Changes with the counts of skipped files and records, and is far quicker than they are."""
    files = catalog.rows("SELECT reason, count(*) FROM file_problems GROUP BY 1 ORDER BY 1")
    query = "SELECT group_concat(settings_id || inputs) FROM station_stages WHERE stage = 'rf'"
    return fingerprint(files, catalog.value(query), catalog.value("SELECT count(*) FROM events"))


def sediments(catalog: Catalog, stack_id: int | None) -> Row | None:
    return next(iter(catalog.rows("SELECT * FROM sediments WHERE stack_id = ?", [stack_id])), None)


def orientation(catalog: Catalog, station_id: int) -> tuple[list[Row], list[Row]]:
    """A station's epochs of orientation, and the P waves from which they were estimated."""
    epochs = catalog.rows(
        "SELECT * FROM orientations JOIN station_stages USING (station_id, settings_id) "
        "WHERE station_id = ? AND stage = 'rf' ORDER BY sensor, start_time",
        [station_id],
    )
    return epochs, particle_motions(catalog, station_id, epochs[0]["settings_id"]) if epochs else []


def faulty_sensors(catalog: Catalog) -> set[int]:
    """The ids of the stations whose sensor is not as its metadata say."""
    rows = catalog.execute(
        "SELECT station_id FROM orientations JOIN station_stages USING (station_id, settings_id) "
        "WHERE stage = 'rf' AND note LIKE 'the sensor is %'"
    )
    return {station_id for (station_id,) in rows}


def rule_counts(catalog: Catalog, station_ids: Sequence[int]) -> list[Row]:
    """How many RFs each rule checked, and how many failed it. The view `qc_checks` is slower."""
    codes = sorted(rule.code for rule in RULES)
    sums = ", ".join(f"""sum(instr(checks, '"{code}"') > 0)""" for code in codes)
    chosen = f"verdicts WHERE selection_id IN (SELECT id FROM current_selections WHERE {_CHOSEN})"
    ids = [json.dumps(station_ids)]
    [checked] = catalog.tuples(f"SELECT {sums} FROM {chosen}", ids)
    flagged = catalog.tuples(
        f"SELECT flags, count(*) FROM {chosen} AND flags != '' GROUP BY 1", ids
    )
    counts = [
        {"rule": code, "checked": n, "failed": sum(m for f, m in flagged if code in f.split(","))}
        for code, n in zip(codes, checked, strict=True)
    ]
    return [each for each in counts if each["checked"]]


def settings_used(catalog: Catalog) -> dict[int, Row]:
    """By id, the sets of values that made the current answers."""
    rows = catalog.execute("SELECT DISTINCT settings_id FROM current_answers").fetchall()
    return {settings_id: _stored_settings(catalog, settings_id) for (settings_id,) in rows}


def _stored_settings(catalog: Catalog, settings_id: int) -> Row:
    """With those of the same sections that have been declared since."""
    stored = catalog.value("SELECT parameters FROM settings WHERE id = ?", [settings_id])
    sections = tuple({name.partition(".")[0] + "." for name in json.loads(stored)})
    values = load_settings(catalog, settings_id)
    return {name: value for name, value in values.items() if name.startswith(sections)}


def rf_kinds(catalog: Catalog, station_ids: Sequence[int]) -> list[Row]:
    """For each source and phase, how many RFs were made and accepted."""
    return catalog.rows(
        "SELECT source, phase, count(*) AS made, sum(accepted) AS accepted, "
        "min(event_time) AS first, max(event_time) AS last "
        f"FROM current_rfs WHERE {_CHOSEN} GROUP BY source, phase ORDER BY source, phase",
        [json.dumps(station_ids)],
    )


def decision_counts(catalog: Catalog) -> dict[str, int]:
    return dict(catalog.execute("SELECT action, count(*) FROM decisions GROUP BY 1 ORDER BY 1"))


def path_networks(catalog: Catalog) -> set[str]:
    """The networks of the stations at the ends of the noise's paths."""
    names = catalog.execute("SELECT station_a FROM paths UNION SELECT station_b FROM paths")
    return {name.partition(".")[0] for (name,) in names}


def noise_counts(catalog: Catalog) -> dict[str, int]:
    """Paths by their source, and the nodes of the Vs model by the source of their Moho."""
    return dict(
        catalog.execute(
            "SELECT source, count(*) FROM paths GROUP BY 1 UNION ALL "
            "SELECT 'moho_' || moho_source, count(*) FROM vs_fits "
            "WHERE latitude IS NOT NULL OR (SELECT count(*) FROM vs_fits) = 1 GROUP BY 1"
        )
    )


def event_rows(catalog: Catalog) -> list[Row]:
    return catalog.rows("SELECT * FROM events ORDER BY time, latitude")


def event_records(catalog: Catalog, station_ids: Sequence[int]) -> "np.ndarray":
    """A row for each RF that has an event: its station's id, its event's, and 1 if accepted."""
    import numpy as np

    text = catalog.value(
        # As text, since a Python row for each of a million RFs is slow.
        "SELECT group_concat(station_id || ',' || event_id || ',' || accepted) FROM current_rfs "
        f"WHERE {_CHOSEN}",
        [json.dumps(station_ids)],
    )
    return np.fromstring(text or "", dtype=int, sep=",").reshape(-1, 3)


def other_results(catalog: Catalog) -> tuple[Row, list[Row]]:
    """The newest stored settings that are not in use, and their results."""
    settings_id = catalog.value(
        "SELECT max(settings_id) FROM results WHERE settings_id NOT IN "
        "(SELECT settings_id FROM current_answers)"
    )
    if settings_id is None:
        return {}, []
    query = "SELECT station_id, h_km, vpvs, method FROM all_results WHERE settings_id = ?"
    return _stored_settings(catalog, settings_id), catalog.rows(
        f"{query} ORDER BY 1", [settings_id]
    )


def stations_with_rfs(catalog: Catalog, since: float | None, until: float | None) -> set[int]:
    rows = catalog.execute(
        "SELECT DISTINCT station_id FROM current_rfs "
        "WHERE event_time >= coalesce(?, -1e12) AND event_time < coalesce(?, 1e12)",
        [since, until],
    )
    return {station_id for (station_id,) in rows}
