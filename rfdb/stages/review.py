"""Checking a person's decisions against the catalog, and finding what they name."""

from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rfdb.catalog import decisions
from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest import events
from rfdb.catalog.state import Station, all_stations
from rfdb.errors import RfdbError, UsageError
from rfdb.formats.tables.decision_tables import Decision, read_decisions
from rfdb.settings.rf import PHASES

_NEAR_EVENT_S = 60.0


def iso_time(time: float) -> str:
    return f"{datetime.fromtimestamp(0, UTC) + timedelta(seconds=time):%Y-%m-%dT%H:%M:%S}"


def find_station(catalog: Catalog, name: str) -> Station:
    """The station called NET.STA, or STA where that is enough. Case matters only in a tie."""
    stations = all_stations(catalog)
    for matches in (
        [each for each in stations if name in (each.name, f"{each.network}.{each.station}")],
        [each for each in stations if name.upper() in (each.name.upper(), each.station.upper())],
    ):
        if len(matches) == 1:
            return matches[0]
    if matches:
        names = " or ".join(each.name for each in matches)
        raise UsageError(f"Several stations are called {name}: give {names}.")
    near = get_close_matches(name.upper(), [each.name for each in stations], 1, 0.5)
    hint = f"did you mean {near[0]}?" if near else "see the view station_results."
    raise RfdbError(f"There is no station {name}: {hint}")


def find_event(catalog: Catalog, time: float) -> tuple[int, float]:
    """The id and origin time of the event nearest to a time that is right to the minute."""
    times = {event_id: origin.time for event_id, origin in events.stored_events(catalog).items()}
    nearest = min(times, key=lambda event_id: abs(times[event_id] - time), default=None)
    if nearest is None or abs(times[nearest] - time) > _NEAR_EVENT_S:
        hint = "" if nearest is None else f" (the nearest is at {iso_time(times[nearest])})"
        raise RfdbError(f"There is no event at {iso_time(time)}{hint}: give its origin time.")
    return nearest, times[nearest]


def decide(catalog: Catalog, decision: Decision) -> int:
    """Store a decision, in place of any just like it, and give its number."""
    if decision.action not in ("accept", "reject", "pick"):
        raise UsageError(f"An action cannot be {decision.action!r}: give accept, reject or pick.")
    if not decision.reason.strip():
        raise UsageError("A decision needs a reason: give --reason, or fill that column.")
    # SQLite refuses the bytes of a shell that is not set to UTF-8.
    reason = decision.reason.strip().encode(errors="replace").decode()
    row: dict[str, Any] = {"action": decision.action, "reason": reason}
    if decision.station:
        station = find_station(catalog, decision.station)
        row |= {"network": station.network, "station": station.station}
    row |= _peak(decision) if decision.action == "pick" else _rfs(catalog, decision, row)
    row["made_at"] = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
    return decisions.store_decision(catalog, row)


def _peak(decision: Decision) -> dict[str, Any]:
    if not decision.station or decision.h_km is None or not 1 <= decision.h_km <= 200:
        raise UsageError("A pick needs a station and a thickness from 1 to 200 km: give both.")
    if decision.vpvs is not None and not 1.2 <= decision.vpvs <= 3:
        raise UsageError(f"Vp/Vs cannot be {decision.vpvs:g}: give a number from 1.2 to 3.")
    return {"h_km": decision.h_km, "vpvs": decision.vpvs}


def _rfs(catalog: Catalog, decision: Decision, named: dict[str, Any]) -> dict[str, Any]:
    if decision.rf:
        rf = decisions.find_rf(catalog, decision.rf)
        if rf and all(named.get(code, rf[code]) == rf[code] for code in ("network", "station")):
            given, own = decision.event_time, rf["event_time"]
            if given and own and abs(given - own) > _NEAR_EVENT_S:
                raise RfdbError(
                    f"RF {decision.rf} is of the event at {iso_time(own)}, not of that at "
                    f"{iso_time(given)}: give only one of the two."
                )
            return rf
        # RFs are numbered anew when they are remade, but a station and an event still name one.
        if not decision.station or decision.event_time is None:
            where = f" at {decision.station}" if decision.station else ""
            raise RfdbError(f"There is no RF {decision.rf}{where}: `rfdb why` gives their numbers.")
    if not decision.station and decision.event_time is None:
        raise UsageError("Say which RFs: give a station, an --event, both, or an --rf.")
    phase = decision.phase.upper() if decision.phase else None
    if phase not in (None, *PHASES):
        raise UsageError(f"A phase cannot be {decision.phase!r}: give {', '.join(PHASES)}.")
    time = None if decision.event_time is None else find_event(catalog, decision.event_time)[1]
    return {"event_time": time, "phase": phase}


def decide_from_file(catalog: Catalog, path: Path) -> list[Decision]:
    """Store every decision in a table, or none of them."""
    numbered = read_decisions(path)
    with catalog.transaction():
        for place, decision in numbered:
            try:
                decide(catalog, decision)
            except RfdbError as error:
                raise RfdbError(f"{place}: {error}") from None
    return [decision for _, decision in numbered]
